"""Chinese: its two scripts, and the tag sets of Sinica and of Universal Dependencies."""
