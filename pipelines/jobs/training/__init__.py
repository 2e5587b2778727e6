"""Training jobs, a module for each kind of model and method."""
