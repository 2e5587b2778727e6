"""Whole jobs and the command line."""

# It quietens the import of Beam, and so comes before it.
import sureparse.transforms  # noqa: F401
