"""A dataset that a stronger model annotated, in place of a treebank."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from sureparse.analysis.scoring.brackets import matching_phrases
from sureparse.corpus.arrays import MISSING, Floats, Ints, bounds_from, spread
from sureparse.corpus.batch import SCHEMA, Batch, nest
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.corpus.io.dataset import Dataset
from sureparse.corpus.io.parts import read_groups
from sureparse.corpus.syntax.arcs import arcs_of, is_long
from sureparse.corpus.syntax.projection import Projector
from sureparse.corpus.syntax.scopes import token_spans
from sureparse.models.base.agreement import Correction, is_taught
from sureparse.models.loading import locate, restore
from sureparse.models.tagger.base import TextTagger
from sureparse.models.tagger.retagging import tagger_of

# Neighbouring sentences share their words, so a sample is made of runs, which folds keep whole.
_RUN = 20
# Of a very large dataset, only some row groups are read.
_MOST_READ_FOR_ONE = 50
# A phrase that the teacher withheld, at any usual precision, was no surer than this.
_MOST_IF_WITHHELD = 0.75
# A weak arc inside a phrase seldom moves its edges.
_FROM_ARCS = Correction(0.35, 1.6)


def sample_parses(datasets: Sequence[Dataset], column: str, most: int) -> Batch:
    """Up to about `most` sentences from all over, with the teacher's fullest parses in `column`."""
    total, parts = sum(map(len, datasets)), []
    for dataset in datasets:
        sample = Batch.concat(_sampled(dataset, most / max(total, 1)))
        parts.append(_fullest(dataset, sample, column))
    return Batch.concat(parts)


def _sampled(dataset: Dataset, share: float) -> Iterator[Batch]:
    every = max(int(1 / (share * _MOST_READ_FOR_ONE)), 1)
    first, rate = 0, min(share * every, 1)
    for batch in read_groups(dataset.row_groups()[::every], SCHEMA.names):
        runs = (first + np.arange(len(batch))) // _RUN
        chosen = np.ceil((runs + 1) * rate) > np.ceil(runs * rate)
        first += len(batch)
        sample = batch.select(chosen & (np.diff(batch.bounds) > 0) & ~is_long(batch))
        yield replace(sample, tagging="predicted" if dataset.has_predicted_tags else "given")


def _was_withheld(dataset: Dataset) -> bool:
    if (precision := dataset.withheld_at("phrases")) is not None:
        return precision > 0
    records = (each for each in dataset.manifest.get("models", []) if not each.get("earlier"))
    withholds = any(each["column"] == "phrases" and each.get("cutoffs") for each in records)
    return withholds and dataset.manifest.get("settings", {}).get("precision") != 0


def _fullest(dataset: Dataset, sample: Batch, column: str) -> Batch:
    """What the teacher withheld would count as wrong, so its arcs fill that in."""
    is_partial = not sample.has("phrases") or _was_withheld(dataset)
    if column == "phrases" and is_partial and sample.has("arcs"):
        sample = _with_projected_phrases(sample.select(np.array(sample.rows["arcs"].is_valid())))
    elif column == "phrases" and is_partial and sample.has("phrases"):
        raise SureparseError(
            f"{dataset.path} lacks the phrases that its model withheld, which would count as "
            "wrong. Annotate the text again with --precision 0."
        )
    if not len(sample.flat(column, "label")):
        raise SureparseError(
            f"{dataset.path} has no {column}. Annotate the text with a model that gives them."
        )
    return sample.select(np.array(sample.rows[column].is_valid()))


def _confidences_from_arcs(trees: Batch) -> Floats:
    """For each phrase, from the weakest arc among its words, without the arc that leaves it."""
    arcs, words = arcs_of(trees), bounds_from(~trees.joined)[1:] - 1
    starts, ends = token_spans(trees)
    heads = trees.indices("phrases", "head") + spread(trees.bounds[:-1], trees.bounds_of("phrases"))
    stated = np.append(np.nan_to_num(arcs.confidences, nan=1), 1)

    def least(first: Ints, limit: Ints) -> Floats:
        found = np.minimum.reduceat(stated, np.stack([first, limit], axis=1).ravel())[::2]
        return np.where(first < limit, found, 1)

    head = words[heads]
    inside = np.minimum(least(words[starts], head), least(head + 1, words[ends - 1] + 1))
    # A word alone is as sure as its own arc.
    weakest = np.where(words[starts] == words[ends - 1], np.sqrt(stated[head]), inside)
    return _FROM_ARCS.apply(weakest)


def _with_projected_phrases(sample: Batch) -> Batch:
    trees = Projector().project(sample)
    trees = trees.select(np.array(trees.rows["phrases"].is_valid()))
    confidence = _confidences_from_arcs(trees) if len(trees) else np.zeros(0)
    if sample.has("phrases") and len(trees) == len(sample):
        matches = matching_phrases(sample, trees)
        stated = np.append(np.array(sample.flat("phrases", "confidence").fill_null(1)), 0)
        withheld = np.minimum(confidence, _MOST_IF_WITHHELD)
        confidence = np.where(matches == MISSING, withheld, stated[matches])
    items = trees.rows["phrases"].flatten()
    fields = {each.name: items.field(each.name) for each in items.type}
    fields["confidence"] = pa.array(confidence, pa.float32())
    return trees.with_column("phrases", nest("phrases", trees.bounds_of("phrases"), **fields))


def check_confidences(sample: Batch, column: str, name: str) -> None:
    if not is_taught(sample, column):
        raise SureparseError(
            f"The {column} of {name} have no confidences, so nothing says how often they are "
            "right. Annotate the text with a built-in model, or one of `train`'s default method."
        )


def tagger_of_dataset(dataset: Dataset) -> TextTagger | None:
    """The tagger that made the dataset's tokens. It is None if the input had its own."""
    if not dataset.has_predicted_tags:
        return None
    records = sorted(dataset.manifest["models"], key=lambda each: each["column"] != "tokens")
    for record in records:
        # The model's path is as it was given, perhaps from the folder that holds the dataset.
        beside = storage.join(storage.parents(dataset.path)[0], record["path"])
        for path in record["path"], beside:
            try:
                files = locate(path)
            except SureparseError:
                continue
            if files.fingerprint() == record["fingerprint"]:
                model = restore(files)
                if model.tagger or model.column == "tokens":
                    return tagger_of(model, path)
    raise SureparseError(
        f"The model that tagged {dataset.path} has moved or changed: it was "
        f"{records[0]['path'] if records else 'not recorded'}. Name it with --tagger MODEL."
    )
