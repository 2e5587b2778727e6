"""The method of Choi, Lee, Choi and Kim (2005): a decision tree for each substring."""
