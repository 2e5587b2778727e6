"""A splitter that corrects the rules by logistic regression on the spaces between words."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, Floats, Ints, bounds_from
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled.hashing import Keys, scattered
from sureparse.corpus.text.characters import joined_strings
from sureparse.corpus.text.surface import written_texts
from sureparse.models.base.files import ModelFiles, arrays_to_bytes
from sureparse.models.tagger.cleaning.cleaner import Cleaner
from sureparse.models.tagger.sentences.gaps import FACTS, TEMPLATES, Gaps
from sureparse.models.tagger.sentences.records import Records, composed
from sureparse.models.tagger.sentences.splitter import Splitter
from sureparse.models.tagger.steps import Steps

_FILE = "sentences.parquet"
_BITS = 18
_PARAGRAPH, _MOST_SENTENCES = 10, 60_000
# With fewer mistakes of the rules than this, there is nothing to learn.
_LEAST_MISTAKES = 20
_INVERSE_PENALTY = 2
# Log odds below which a gap is dismissed by the characters beside it.
_DISMISSED, _SAMPLED = -4.5, 100
# Bounds the memory of the features in a very long record.
_BLOCK = 1 << 18


class Weights(NamedTuple):
    """`near` and `full` are indexed by a feature's hash, and end with the intercept."""

    near: Floats
    full: Floats
    templates: Ints


def _slots(features: Iterable[Keys]) -> Iterator[Keys]:
    for column, keys in enumerate(features):
        yield scattered(keys + np.uint32(column << 26)) >> np.uint32(32 - _BITS)


def _log_odds(weights: Floats, features: Iterable[Keys]) -> Floats:
    return np.asarray(sum((weights.take(slots) for slots in _slots(features)), weights[-1]))


def _fit(features: Iterable[Keys], targets: Flags) -> Floats:
    from scipy.sparse import csr_matrix
    from sklearn.linear_model import LogisticRegression

    slots = np.stack(list(_slots(features)), axis=1).astype(np.int32)
    is_common = np.bincount(slots.ravel())[slots] > 1
    content = np.ones(is_common.sum()), slots[is_common], bounds_from(is_common.sum(axis=1))
    examples = csr_matrix(content, (len(slots), 1 << _BITS))
    examples.sum_duplicates()
    model = LogisticRegression(C=_INVERSE_PENALTY, solver="liblinear", random_state=0)
    model.fit(examples, targets)
    # Coarse weights pack well, and are the same on any processor.
    return np.asarray(np.rint(np.append(model.coef_, model.intercept_) * 32) / 32, np.float32)


def _open_gaps(gaps: Gaps, near: Floats, unmarked: bool) -> Ints:
    """Those that the full model judges."""
    inner, verdicts = gaps.inner, gaps.verdicts
    if not unmarked:
        inner = inner[~gaps.follow_a_word(inner)]
    at = inner[gaps.marked[inner] | (_log_odds(near, gaps.near_features(inner)) > _DISMISSED)]
    at = at[~gaps.at(verdicts.settled)[at]]
    return at[gaps.marked[at] | ~verdicts.quotations.hold(gaps.ends[at])]


def _paragraphs(treebank: Batch, cleaner: Cleaner) -> tuple[Records, Ints]:
    """The treebank's text in paragraphs, and the places where its sentences end."""
    clean = cleaner.clean(composed(written_texts(treebank))).texts
    texts = [text for text in pc.utf8_trim_whitespace(clean).to_pylist() if text]
    bounds = np.append(np.arange(0, len(texts), _PARAGRAPH), len(texts))
    records = Records.of(joined_strings(pa.array(texts, pa.string()), bounds, " "))
    # A separator between paragraphs is as long as the space between sentences.
    return records, np.cumsum([len(text) + 1 for text in texts])


class LearnedSplitter(Splitter):
    """Its fields are the rules', and are stored as JSON. Without `weights` it follows them."""

    FILES: ClassVar = (_FILE,)
    weights: Weights | None = None

    @classmethod
    def learn(cls, treebank: Batch, steps: Steps, unmarked: bool = True) -> Self:
        """The treebank's sentences must be in the order of its documents."""
        splitter = replace(super().learn(treebank, steps), unmarked=unmarked)
        kept = np.arange(len(treebank)) // _PARAGRAPH % (1 + len(treebank) // _MOST_SENTENCES) == 0
        records, ends = _paragraphs(treebank.select(kept), Cleaner(steps))
        gaps = Gaps.of(records, splitter.verdicts(records))
        gold, inner = gaps.at(ends), gaps.inner
        # In a script without spaces, nearly the only ones are those put between the sentences.
        has_spaces = 3 * gold[inner].sum() < len(inner)
        mistakes = gold != gaps.ruled if splitter.spaces else gold & ~gaps.ruled
        is_varied = has_spaces or (splitter.spaces and not gold[inner].all())
        if is_varied and mistakes[inner].sum() >= _LEAST_MISTAKES:
            near = _fit(gaps.near_features(inner), gold[inner])
            # A few of the dismissed gaps ensure examples of both kinds.
            at = np.union1d(_open_gaps(gaps, near, unmarked), inner[~gaps.ruled[inner]][::_SAMPLED])
            if 0 < gold[at].sum() < len(at):
                splitter.weights = Weights(
                    near, _fit(gaps.features(at, TEMPLATES), gold[at]), TEMPLATES
                )
        return splitter

    def _ends(self, records: Records) -> Ints:
        verdicts = self.verdicts(records)
        if self.weights is None:
            return verdicts.ends
        gaps = Gaps.of(records, verdicts)
        at = _open_gaps(gaps, self.weights.near, self.unmarked)
        if not len(at):
            return verdicts.ends
        at = at[~gaps.follow_a_marker(at)]
        found = [np.setdiff1d(verdicts.ends, gaps.ends[at], assume_unique=True)]
        for block in np.split(at, range(_BLOCK, len(at), _BLOCK)):
            odds = _log_odds(self.weights.full, gaps.features(block, self.weights.templates))
            found.append(gaps.ends[block[odds > 0]])
        return np.concatenate(found)

    def write(self) -> dict[str, bytes]:
        return {} if self.weights is None else {_FILE: arrays_to_bytes(self.weights._asdict())}

    @classmethod
    def read(cls, fields: Mapping[str, Any], files: ModelFiles, steps: Steps) -> Self:
        splitter = cls(**fields, steps=steps)
        if _FILE in files.contents:
            arrays = files.arrays(_FILE)
            shapes = {name: array.shape for name, array in arrays.items()}
            templates, size = shapes.pop("templates", ()), ((1 << _BITS) + 1,)
            fits = shapes == {"near": size, "full": size} and len(templates) == 2
            if not (fits and templates[1] <= len(FACTS) and arrays["templates"].any(axis=1).all()):
                raise files.damaged(_FILE, "these are not a sentence splitter's weights")
            splitter.weights = Weights(**arrays)
        return splitter
