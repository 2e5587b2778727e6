"""Korean: the KAIST and Sejong tag sets, Hangul and auxiliary phrases."""
