"""The default learner: rules ranked by a network, and a judge of the phrases they build."""
