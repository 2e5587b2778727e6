"""Training settings: frozen dataclasses whose fields the command line offers as flags."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, TypeVar

from sureparse.corpus.errors import SureparseError

if TYPE_CHECKING:
    from sureparse.corpus.batch import Batch

Value = TypeVar("Value")


def setting(
    default: Value,
    explanation: str,
    *,
    within: tuple[float, float] | None = None,
    choices: Sequence[str] | None = None,
) -> Value:
    """Declare a bool, int, float or str setting, with its help text and its permitted values."""
    metadata = {"help": explanation, "within": within, "choices": choices}
    return field(default=default, metadata=metadata)


def repeated_setting(metavar: str, explanation: str) -> tuple[str, ...]:
    """Declare a setting whose flag may be given several times."""
    metadata = {"help": explanation, "within": None, "choices": None, "metavar": metavar}
    return field(default=(), metadata=metadata)


@dataclass(frozen=True)
class Settings:
    """The base of every method's settings. It refuses values that are not permitted."""

    def __post_init__(self) -> None:
        for each in fields(self):
            value, flag = getattr(self, each.name), "--" + each.name.replace("_", "-")
            within, choices = each.metadata["within"], each.metadata["choices"]
            if within and not within[0] <= value <= within[1]:
                raise SureparseError(f"{flag} is {value}; give {within[0]} to {within[1]}.")
            if choices and value not in choices:
                raise SureparseError(f"{flag} is {value}; give one of {', '.join(choices)}.")

    def check(self, treebank: "Batch") -> None:
        """Refuse, before anything is trained, what this treebank or this machine rules out."""
