"""Choi et al.'s learner carried further: rules with their own errors, and a scorecard."""
