"""Learners, parsers and scorers. `load` opens a model of any kind."""

from sureparse.models.loading import load
from sureparse.models.model import Model

__all__ = ["Model", "load"]
