"""`audit`: the arcs of a treebank that are most likely to be annotation errors."""

import logging
import os
from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from os import PathLike
from typing import Unpack

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError, counted
from sureparse.corpus.reading.batches import ReadOptions, read_partial_trees
from sureparse.corpus.syntax.arcs import LONGEST_SENTENCE
from sureparse.models.base.folds import FOLDS
from sureparse.models.dependency.bilstm.model import BiLSTMParser
from sureparse.models.dependency.bilstm.settings import BiLSTMSettings
from sureparse.models.dependency.bilstm.training import learn_parser
from sureparse.models.dependency.chart.audit import audit_fold, ranked
from sureparse.models.dependency.parser import learnable
from sureparse.models.loading import load_one
from sureparse.pipelines.api.model_results import listed_paths
from sureparse.pipelines.jobs.results import ResultFolder
from sureparse.pipelines.runners.placement import Placement, open_job, placed

EPOCHS = 20

_NOTICES = logging.getLogger("sureparse.pipelines")


def audit(
    treebanks: str | PathLike[str] | Sequence[str | PathLike[str]],
    out: str | PathLike[str] | None = None,
    *,
    folds: int = FOLDS,
    epochs: int = EPOCHS,
    from_: str | PathLike[str] | None = None,
    csv: bool = False,
    tsv: bool = False,
    overwrite: bool = False,
    format: str | None = None,
    encoding: str | None = None,
    skip_bad: bool = False,
    **placement: Unpack[Placement],
) -> pa.Table:
    """Each arc that a parser trained on the other folds draws otherwise, the most suspect first."""
    if folds < 2:
        raise SureparseError(f"--folds is {folds}; give 2 or more.")
    if (csv or tsv) and out is None:
        raise SureparseError("--csv and --tsv need --out.")
    settings, paths = BiLSTMSettings(networks=1, epochs=epochs), listed_paths(treebanks)
    sheets = ["csv"] * csv + ["tsv"] * tsv
    folder = None if out is None else ResultFolder(os.fspath(out), "audit", sheets)
    with placed(placement), ExitStack() as stack:
        if folder:
            stack.enter_context(folder.claimed(overwrite))
        treebank = _read(paths, ReadOptions(format, encoding, skip_bad=skip_bad))
        if folds > len(treebank):
            raise SureparseError(
                f"--folds is {folds}, and the treebank has {counted(len(treebank), 'sentence')}. "
                f"Give more sentences{', or fewer folds' * (len(treebank) > 1)}."
            )
        earlier = None if from_ is None else _earlier(os.fspath(from_), treebank)
        learn = partial(learn_parser, settings=settings, earlier=earlier)
        with open_job(placement) as job:
            shared = job.share(treebank), folds, job.share(learn)
            found = ranked(job.map("Cross-validating", audit_fold, range(folds), *shared))
        if folder:
            _NOTICES.warning(folder.write(found.schema, [found]))
    return found


def _read(paths: list[str], options: ReadOptions) -> Batch:
    """The sentences that can be audited. One with no ID is known by its number in its file."""
    treebank = read_partial_trees(paths, options)
    sources = pc.dictionary_encode(treebank.rows["source"]).indices.to_numpy()
    numbers = np.arange(len(sources)) - np.searchsorted(sources, sources) + 1
    ids = pc.coalesce(treebank.rows["id"], pa.array(numbers).cast(pa.string()))
    usable = learnable(treebank, partial=True)
    if left_out := np.count_nonzero(~usable):
        _NOTICES.warning(
            f"Sentences left out, with no heads or over {LONGEST_SENTENCE} words: {left_out:,}."
        )
    return treebank.with_column("id", ids).select(usable)


def _earlier(name: str, treebank: Batch) -> BiLSTMParser:
    parser = load_one(name)
    if not isinstance(parser, BiLSTMParser):
        raise SureparseError(
            f"--from is {name}. Give a dependency parser of the default method, such as ko or en."
        )
    parser._check_tags(treebank)
    if seen := np.count_nonzero(parser.seen.holds(treebank)):
        _NOTICES.warning(
            f"{name} has learnt {seen:,} of these {len(treebank):,} sentences, and may agree with "
            "their errors. Give --from a model that has not, or leave it out."
        )
    return parser
