"""What all scores have in common."""

from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self


class Table(NamedTuple):
    """Results for people to read. Floats are shown to two decimals."""

    title: str
    header: list[str]
    rows: list[list[str | int | float]]


def percent(part: float, whole: float) -> float:
    return 100 * part / whole if whole else 0.0


def precision_recall(correct: int, predicted: int, gold: int, beta: float = 1) -> dict[str, float]:
    """Precision, recall and the F measure in percent; the last is `f1` or `f_beta`."""
    weight = beta * beta
    return {
        "precision": percent(correct, predicted),
        "recall": percent(correct, gold),
        "f1" if beta == 1 else "f_beta": percent((1 + weight) * correct, weight * gold + predicted),
    }


@dataclass(frozen=True)
class Score(ABC):
    """Counts that add up over shards. Keys are strings, or tuples of strings and integers."""

    counts: Counter[Any] = field(default_factory=Counter)

    def __add__(self, other: Self) -> Self:
        return replace(self, counts=self.counts + other.counts)

    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """The figures as JSON values, with `precision`, `recall` and `f1` in percent on top."""

    @abstractmethod
    def tables(self) -> list[Table]:
        """The figures for people to read, the overall ones first."""
