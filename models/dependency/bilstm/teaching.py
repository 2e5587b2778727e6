"""What the default parser learns from beside its treebank: a teacher's trees, and word vectors."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import bounds_from
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.dataset import Dataset, open_dataset
from sureparse.corpus.io.parts import read_groups
from sureparse.corpus.reading.batches import read_batches
from sureparse.corpus.syntax.arcs import is_long
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.base.seen_sentences import SeenSentences, first_copies
from sureparse.models.dependency.parser import learnable
from sureparse.models.nn.word_vectors import LEAST_COUNT, WordVectors
from sureparse.models.tagger.base import TextTagger
from sureparse.models.tagger.retagging import tag_words

_COLUMNS = ["text", "tokens", "arcs", "morphology"]
# Of a large dataset, only so many tokens are read for each word that is wanted.
_TOKENS_READ = 20
_VECTORS, _VECTOR_SIZE, _MOST_TOKENS = 30_000, 64, 10_000_000


def open_teacher(path: str) -> Dataset:
    dataset = open_dataset(path)
    if not any(batch.has("arcs") for batch in dataset.batches(["arcs"])):
        raise SureparseError(
            f"{path} has no arcs to learn from. Give --teacher a dataset that a dependency "
            "parser annotated."
        )
    return dataset


def _sample(dataset: Dataset, words: float) -> Iterator[Batch]:
    """Sentences from all over a dataset, evenly, with about so many words at the most."""
    groups = dataset.row_groups()
    groups = groups[:: max(int(sum(each.tokens for each in groups) / (_TOKENS_READ * words)), 1)]
    words_a_token, done = words / max(sum(each.tokens for each in groups), 1), 0.0
    for batch in read_groups(groups, _COLUMNS):
        lengths = np.diff(batch.word_bounds)
        usable = np.array(batch.rows["arcs"].is_valid()) & ~is_long(batch) & (lengths > 0)
        share = min(words_a_token * len(batch.tags) / max(lengths[usable].sum(), 1), 1)
        running = done + share * np.arange(usable.sum() + 1)
        done = running[-1] % 1
        if len(rows := np.flatnonzero(usable)[np.diff(running.astype(np.int64)) > 0]):
            yield batch.select(rows)


def _both_taggings(
    name: str, taught: Batch, tags: list[str], tagger: TextTagger | None
) -> tuple[Batch, Batch]:
    """The teacher's own tags if they are of the treebank's set, and the student's tagger's."""
    taught = taught.with_column("source", pa.repeat(name, len(taught)))
    is_foreign = 2 * taught.has_tag(tags).sum() < len(taught.tags)
    if tagger is None and is_foreign:
        found = ", ".join(Vocabulary.counted(taught.tags, most=5).symbols)
        raise SureparseError(
            f"{name}: the tag sets differ. It has {found}, and the treebank {', '.join(tags[:5])}. "
            "Leave out --no-tagger, so that it can be tagged again."
        )
    tagged = taught if tagger is None else tag_words(taught, tagger)
    return replace(tagged if is_foreign else taught, tagging="given"), tagged


def read_taught(
    paths: Sequence[str], words: int, treebank: Batch, tagger: TextTagger | None
) -> tuple[Batch, Batch]:
    """A sample of the datasets in both taggings, less repeats and the treebank's own sentences."""
    datasets, tags = list(map(open_teacher, paths)), Vocabulary.counted(treebank.tags).symbols
    rows, seen, pairs = sum(map(len, datasets)), SeenSentences.of(treebank), []
    for path, dataset in zip(paths, datasets, strict=True):
        for batch in _sample(dataset, words * len(dataset) / rows):
            if (is_new := ~seen.holds(batch)).any():
                pairs.append(_both_taggings(path, batch.select(is_new), tags, tagger))
    if not pairs:
        raise SureparseError(
            f"{paths[0]} gives no sentence that the treebank lacks. Give --teacher a dataset of "
            "other text, or raise --teacher-words."
        )
    given, tagged = map(Batch.concat, zip(*pairs, strict=True))
    wanted = first_copies(given) & learnable(given)
    return given.select(wanted), tagged.select(wanted)


def learn_vectors(paths: Sequence[str], tagger: TextTagger | None) -> WordVectors:
    """Vectors for the tagger's tokens, from the start of each text."""
    forms, lengths = [pa.array([], pa.string())], [np.zeros(0, np.int32)]
    for path in paths:
        left = _MOST_TOKENS // len(paths)
        for batch in read_batches([path]):
            if batch.tagging == "none":
                if tagger is None:
                    raise SureparseError(f"{path} is raw text, so leave out --no-tagger.")
                batch = tagger.tag_tokens(tagger.splitter.split_records(batch))
            forms.append(pc.utf8_lower(batch.forms))
            lengths.append(np.diff(batch.bounds))
            if (left := left - len(batch.forms)) <= 0:
                break
    tokens, bounds = pa.concat_arrays(forms), bounds_from(np.concatenate(lengths))
    if len(Vocabulary.counted(tokens, LEAST_COUNT).symbols) < 2:
        raise SureparseError(f"{paths[0]} has too few words for --vectors. Give it more text.")
    return WordVectors.learn(tokens, bounds, _VECTORS, _VECTOR_SIZE)
