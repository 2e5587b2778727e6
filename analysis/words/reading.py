"""Which of a dataset's annotations to read, and how."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.cutoffs import Cutoffs
from sureparse.analysis.words.language import Language, Role, borrowing_tagsets, language_of
from sureparse.analysis.words.stems import morphology_of
from sureparse.corpus.arrays import Flags, before
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled.strings import coded
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.dataset import Dataset
from sureparse.corpus.languages.profiles import profiles
from sureparse.corpus.languages.tagsets import detect_tagset

_SAMPLED_TOKENS = 20_000
_LEAST_BORROWED_SHARE = 0.95
_A_FIELD_OF = {"phrases": "phrases.start", "chunks": "chunks.start", "arcs": "arcs.head"}


@dataclass(frozen=True)
class Reading:
    """`as_written` says that the sentences' text is real, and not spelt out from their tokens.

    `adjectives_follow` says that an adjective often comes after its noun, as in Spanish.
    """

    tagset: str | None
    column: str
    cutoffs: Cutoffs = field(default_factory=Cutoffs)
    as_written: bool = False
    adjectives_follow: bool = False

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
    adjectives_follow: bool

    def first_of(self, columns: Sequence[str]) -> str | None:
        return next((each for each in columns if each in self.annotations), None)

    def reading(self, column: str, cutoffs: Cutoffs | None = None) -> Reading:
        habits = self.dataset.has_real_text, self.adjectives_follow
        return Reading(self.tagset, column, cutoffs or Cutoffs(), *habits)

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
    sample, tokens = [], 0
    columns = [
        "tokens.form",
        "tokens.tag",
        "tokens.joined",
        "morphology.upos",
        *_A_FIELD_OF.values(),
    ]
    for batch in dataset.batches(columns):
        sample.append(batch)
        if (tokens := tokens + int(batch.bounds[-1])) >= _SAMPLED_TOKENS:
            break
    batch = Batch.concat(sample)
    tags, universal = (
        coded(each[:_SAMPLED_TOKENS]) for each in (batch.tags, morphology_of(batch, "upos"))
    )
    tagset = dataset.tagset or detect_tagset(
        tags.dictionary_decode().filter(pc.not_equal(tags, "")).to_pylist()
    )
    if own := _borrowing_tagset(tags, batch.forms[:_SAMPLED_TOKENS]):
        tagset = own
    elif (
        not _knows_verbs(tagset, tags, universal) and detect_tagset(universal.to_pylist()) == "upos"
    ):
        tagset, tags = "upos", universal
    present = dataset.annotations | frozenset(filter(batch.has, _A_FIELD_OF))
    return Survey(dataset, tagset, present, not tokens, _adjectives_follow(tagset, tags))


def _borrowing_tagset(tags: pa.DictionaryArray, forms: pa.StringArray) -> str | None:
    for name, (code, known) in borrowing_tagsets().items():
        fits = np.array(pc.is_in(tags.dictionary, pa.array(known))).take(tags.indices)
        is_covered = fits.sum() > _LEAST_BORROWED_SHARE * len(fits)
        if is_covered and 4 * profiles()[code].count_letters(forms) >= len(forms):
            return name
    return None


def _knows_verbs(
    tagset: str | None, tags: pa.DictionaryArray, universal: pa.DictionaryArray
) -> bool:
    """A treebank may borrow most of its tags from a known tag set, but not those of its verbs."""
    language = language_of(tagset)
    if language.roles is None or language.head_final:
        return language.roles is not None
    roles = language.roles.look_up(tags)[np.array(pc.equal(universal, "VERB"))]
    return bool(2 * np.count_nonzero(roles) >= len(roles))


def _adjectives_follow(tagset: str | None, tags: pa.DictionaryArray) -> bool:
    language = language_of(tagset)
    if language.roles is None or language.head_final:
        return False
    roles = language.roles.look_up(tags)
    nouns, adjectives = roles == Role.NOUN, roles == Role.ADJECTIVE
    return bool(2 * np.sum(before(nouns) & adjectives) > np.sum(before(adjectives) & nouns))
