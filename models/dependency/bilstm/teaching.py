"""What the default parser learns from beside its treebank: a teacher's trees, and word vectors."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, bounds_from, counts_in
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.dataset import Dataset, open_to_learn_from
from sureparse.corpus.io.parts import read_groups
from sureparse.corpus.reading.batches import read_batches
from sureparse.corpus.syntax.arcs import is_long
from sureparse.corpus.text.variants import Variants
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.base.seen_sentences import SeenSentences, first_copies
from sureparse.models.dependency.parser import learnable
from sureparse.models.nn.word_vectors import LEAST_COUNT, WordVectors
from sureparse.models.tagger.base import TextTagger
from sureparse.models.tagger.retagging import tag_words

_COLUMNS = ["text", "tokens", "arcs", "morphology"]
# Of a large dataset, only so many tokens are read for each word that is wanted.
_TOKENS_READ = 20
_SENTENCES_AT_ONCE = 10_000
_VECTORS, _VECTOR_SIZE, _MOST_TOKENS = 30_000, 64, 10_000_000


def open_teacher(path: str) -> Dataset:
    dataset = open_to_learn_from(path)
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


def read_taught(paths: Sequence[str], words: int, treebank: Batch) -> Batch:
    """A sample of the datasets, less repeats and the treebank's own sentences."""
    datasets, seen, parts = list(map(open_teacher, paths)), SeenSentences.of(treebank), []
    rows = sum(map(len, datasets))
    for path, dataset in zip(paths, datasets, strict=True):
        for batch in _sample(dataset, words * len(dataset) / rows):
            if len(new := batch.select(~seen.holds(batch))):
                parts.append(new.with_column("source", pa.repeat(path, len(new))))
    if not parts:
        raise SureparseError(
            f"{paths[0]} gives no sentence that the treebank lacks. Give --teacher a dataset of "
            "other text, or raise --teacher-words."
        )
    taught = replace(Batch.concat(parts), tagging="given")
    return taught.select(first_copies(taught) & learnable(taught))


def has_foreign_tags(taught: Batch, treebank: Batch) -> Flags:
    """The sentences of the datasets whose tags are not of the treebank's set."""
    sources = np.asarray(taught.rows["source"].dictionary_encode().indices)
    known = counts_in(taught.has_tag(Vocabulary.counted(treebank.tags).symbols), taught.bounds)
    is_foreign = 2 * np.bincount(sources, known) < np.bincount(sources, np.diff(taught.bounds))
    return np.asarray(is_foreign[sources])


def both_taggings(taught: Batch, treebank: Batch, tagger: TextTagger | None) -> tuple[Batch, Batch]:
    """The teacher's own tags if they are of the treebank's set, and the student's tagger's."""
    is_foreign = has_foreign_tags(taught, treebank)
    if tagger is None and is_foreign.any():
        foreign = taught.select(is_foreign)
        found, own = (Vocabulary.counted(each.tags, most=5).symbols for each in (foreign, treebank))
        raise SureparseError(
            f"{foreign.rows['source'][0]}: the tag sets differ. It has {', '.join(found)}, and the "
            f"treebank {', '.join(own)}. Leave out --no-tagger, so that it can be tagged again."
        )
    if tagger is None:
        return taught, taught
    tagged = Batch.concat(tag_words(each, tagger) for each in taught.split(_SENTENCES_AT_ONCE))
    rows = np.arange(len(taught)) + len(taught) * is_foreign
    return Batch.concat([taught, tagged]).select(rows), tagged


def learn_vectors(
    paths: Sequence[str], tagger: TextTagger | None, variants: Variants
) -> WordVectors:
    """Vectors for the tagger's tokens, from the start of each text."""
    forms, lengths = [pa.array([], pa.string())], [np.zeros(0, np.int32)]
    for path in paths:
        left = _MOST_TOKENS // len(paths)
        for batch in read_batches([path]):
            if batch.tagging == "none":
                if tagger is None:
                    raise SureparseError(f"{path} is raw text, so leave out --no-tagger.")
                batch = tagger.tag_tokens(tagger.splitter.split_records(batch))
            forms.append(variants.fold(pc.utf8_lower(batch.forms)))
            lengths.append(np.diff(batch.bounds))
            if (left := left - len(batch.forms)) <= 0:
                break
    tokens, bounds = pa.concat_arrays(forms), bounds_from(np.concatenate(lengths))
    if len(Vocabulary.counted(tokens, LEAST_COUNT).symbols) < 2:
        raise SureparseError(f"{paths[0]} has too few words for --vectors. Give it more text.")
    return WordVectors.learn(tokens, bounds, _VECTORS, _VECTOR_SIZE)
