"""The network and the memories behind every step that labels characters, words or tokens."""
