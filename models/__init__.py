"""Learners, parsers and scorers. `load` opens a model of any kind."""

from sureparse.models.base.model import Model
from sureparse.models.loading import load

__all__ = ["Model", "load"]
