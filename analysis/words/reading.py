"""Which of a dataset's annotations to read, and how."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from sureparse.analysis.cutoffs import Cutoffs
from sureparse.analysis.words.language import Language, language_of
from sureparse.corpus.arrays import Flags
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.dataset import Dataset
from sureparse.corpus.languages.tagsets import detect_tagset

_SAMPLED_TOKENS = 20_000
_A_FIELD_OF = {"phrases": "phrases.start", "chunks": "chunks.start", "arcs": "arcs.head"}


@dataclass(frozen=True)
class Reading:
    """`as_written` says that the sentences' text is real, and not spelt out from their tokens."""

    tagset: str | None
    column: str
    cutoffs: Cutoffs = field(default_factory=Cutoffs)
    as_written: bool = False

    @property
    def language(self) -> Language:
        return language_of(self.tagset)

    def columns(self, *fields: str) -> list[str]:
        """These fields of the column, and those that `sure` reads."""
        needed = ["confidence"] if any(self.cutoffs) else []
        return [f"{self.column}.{each}" for each in (*fields, *needed)]

    def sure(self, batch: Batch) -> Flags:
        """Which phrases or arcs reach their cut-off."""
        return self.cutoffs.passes(batch, self.column)


class Survey(NamedTuple):
    """What the first sentences of a dataset show."""

    dataset: Dataset
    tagset: str | None
    annotations: frozenset[str]
    is_blank: bool

    def first_of(self, columns: Sequence[str]) -> str | None:
        return next((each for each in columns if each in self.annotations), None)

    def reading(self, column: str, cutoffs: Cutoffs | None = None) -> Reading:
        return Reading(self.tagset, column, cutoffs or Cutoffs(), self.dataset.has_real_text)

    def require(self, columns: Sequence[str], purpose: str) -> str:
        """The first of these annotations that the dataset has."""
        found = self.first_of(columns)
        if found is None and not self.is_blank:
            raise SureparseError(
                f"{self.dataset.path} has no {' or '.join(columns)} to take {purpose} from. "
                "Annotate the corpus with a model that gives them."
            )
        return found or columns[0]


def survey(dataset: Dataset) -> Survey:
    tags: list[str] = []
    present: set[str] = set()
    for batch in dataset.batches(["tokens.tag", *_A_FIELD_OF.values()]):
        present.update(filter(batch.has, _A_FIELD_OF))
        tags += batch.tags[:_SAMPLED_TOKENS].drop_null().to_pylist()
        if len(tags) >= _SAMPLED_TOKENS:
            break
    return Survey(dataset, detect_tagset(tags), frozenset(present), not tags)
