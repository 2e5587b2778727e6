"""The settings that the parsers with a chart share."""

from dataclasses import dataclass
from pathlib import PurePath
from typing import TYPE_CHECKING

from sureparse.corpus.errors import SureparseError
from sureparse.models.base.settings import repeated_setting, setting
from sureparse.models.dependency.settings import ParserSettings

if TYPE_CHECKING:
    from sureparse.corpus.batch import Batch

_HEAVIEST = 100


def names_source(pattern: str, source: str) -> bool:
    """A file is named by its path, by the end of its path, or by a glob of either."""
    return bool(PurePath(pattern).parts) and (pattern == source or PurePath(source).match(pattern))


@dataclass(frozen=True)
class ChartSettings(ParserSettings):
    phrases: bool = setting(False, "Also give the trees' phrases, at the precision asked.")
    epochs: int = setting(0, "Passes over the treebank; 0 goes by its size.", within=(0, 1000))
    weight: tuple[str, ...] = repeated_setting(
        "FILE=N", "Draw this file's sentences N times as often; 0.5 is half."
    )
    convention: tuple[str, ...] = repeated_setting(
        "FILE", "Learn from this file, but follow the others where their conventions differ."
    )
    hold_out: tuple[str, ...] = repeated_setting(
        "FILE", "Fit confidences and cut-offs on this one of the files, and do not learn from it."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.weights()

    def weights(self) -> dict[str, float]:
        found = {}
        for each in self.weight:
            pattern, _, number = each.rpartition("=")
            if not number.replace(".", "", 1).isdecimal() or not 0 < float(number) <= _HEAVIEST:
                raise SureparseError(
                    f"--weight is {each}; give a file and a number above 0 and up to {_HEAVIEST}, "
                    "as in news.conllu=3."
                )
            found[pattern] = float(number)
        return found

    def other_sources(self) -> tuple[str, ...]:
        """What the parser learns from beside the treebank's files."""
        return ()

    def check(self, treebank: "Batch") -> None:
        from sureparse.models.dependency.chart.lessons import check_chart

        files = treebank.rows["source"].fill_null("").unique().to_pylist()
        sources = [*files, *self.other_sources()]
        for flag, patterns, names in (
            ("--weight", self.weights(), sources),
            ("--convention", self.convention, sources),
            ("--hold-out", self.hold_out, files),
        ):
            for pattern in patterns:
                if not any(names_source(pattern, each) for each in names):
                    raise SureparseError(
                        f"{flag} names {pattern or 'no file'}, which training does not read. "
                        f"Give one of {', '.join(names[:5])}."
                    )
        for flag, named in (("--convention", self.convention), ("--hold-out", self.hold_out)):
            if all(any(names_source(pattern, each) for pattern in named) for each in files):
                raise SureparseError(f"{flag} names every file of the treebank. Leave one out.")
        if self.phrases:
            check_chart(treebank)
