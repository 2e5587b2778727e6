"""Scoring files of predictions, from any system, against gold files."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sureparse.analysis.scoring.arcs import score_arcs
from sureparse.analysis.scoring.brackets import BracketScore, score_brackets
from sureparse.analysis.scoring.chunks import score_chunks
from sureparse.analysis.scoring.evalb import EvalbScore, score_evalb
from sureparse.analysis.scoring.evalb_input import read_parameters
from sureparse.analysis.scoring.official import DifferentTextError, score_official
from sureparse.analysis.scoring.score import Score
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import BadRecordError, SureparseError
from sureparse.corpus.formats.bio import chunk_columns, columns_of
from sureparse.corpus.formats.conllu_writer import ConlluWriter
from sureparse.corpus.io import storage
from sureparse.corpus.io.compression import decompress, file_chunks
from sureparse.corpus.io.lines import lines_of, read_blocks
from sureparse.corpus.io.source import ReadOptions, Source
from sureparse.corpus.reading.batches import find_sources
from sureparse.corpus.reading.shards import Range, Shard, read_shard
from sureparse.corpus.syntax.projection import Projector

COLUMNS = ("phrases", "arcs", "chunks")


class _Side(NamedTuple):
    """The gold or the prediction. `readable` has a flag for each record, good or bad, in order."""

    name: str
    sources: Sequence[Source]
    batch: Batch
    readable: NDArray[np.bool_]


def with_beta(score: Score, beta: float) -> Score:
    if isinstance(score, BracketScore):
        return replace(score, beta=beta)
    if beta != 1:
        raise SureparseError("--beta applies to PARSEVAL's scores of phrases only. Leave it out.")
    return score


def _official(gold: Batch, predicted: Batch, native: Score | None = None) -> Score:
    with_words = (each.select(np.diff(each.bounds) > 0) for each in (gold, predicted))
    expected, found = (ConlluWriter().write(each).to_pylist() for each in with_words)
    return score_official(expected, found, native)


def with_official(score: Score, gold: Batch, predicted: Batch) -> Score:
    """Adds the CoNLL 2018 figures, if the gold is CoNLL-U and both sides spell the same text."""
    if gold.rows["conllu"].null_count:
        return score
    try:
        return _official(gold, predicted, score)
    except DifferentTextError:
        # As when `--text` gives other text than the treebank's.
        return score


def _score_arcs(gold: Batch, predicted: Batch) -> Score:
    try:
        native = score_arcs(gold, predicted)
    except SureparseError:
        # The official figures allow for other sentences and words, if the text is the same.
        if gold.has("conllu"):
            with suppress(DifferentTextError):
                return _official(gold, predicted)
        raise
    return with_official(native, gold, predicted)


def score_files(
    gold: str, predicted: str, options: ReadOptions, column: str | None = None
) -> Score:
    """Score `column`; by default, the first annotation that both have."""
    expected, found = (_read(each, find_sources([each], options)) for each in (gold, predicted))
    return _score(expected, found, column or _shared_column(expected, found))


def score_conlleval_file(path: str, options: ReadOptions) -> Score:
    """A file whose last two columns are the gold and the predicted chunk tags."""
    sources = find_sources([path], options)
    layouts = []
    for source in sources:
        layout = chunk_columns(source)
        if layout is None or layout.chunk_column not in range(layout.columns - 1):
            raise SureparseError(
                f"{source.path} does not end in two columns of chunk tags, gold and predicted. "
                "Give two files: GOLD PREDICTED."
            )
        layouts.append(layout)

    def side(from_end: int) -> _Side:
        readers = (replace(each, chunk_column=each.columns - from_end) for each in layouts)
        pairs = zip(sources, readers, strict=True)
        return _read(path, [replace(source, reader=reader) for source, reader in pairs])

    return _score(side(2), side(1), "chunks")


def score_evalb_files(
    gold: str, predicted: str, parameters: str, options: ReadOptions
) -> EvalbScore:
    def text_of(path: str, encoding: str | None) -> str:
        sources = find_sources([path], ReadOptions("text", encoding))
        return "".join(line + "\n" for source in sources for line in _lines(source))

    settings = read_parameters(text_of(parameters, None), parameters)
    texts = text_of(gold, options.encoding), text_of(predicted, options.encoding)
    return score_evalb(*texts, settings, gold, predicted)


def _lines(source: Source) -> Iterator[str]:
    with storage.open_file(source.path) as file:
        chunks = decompress(file_chunks(file), source.compression, source.path)
        for line in lines_of(read_blocks(chunks, source)):
            if line.fault:
                raise BadRecordError(source.path, line.offset, line.number, line.fault)
            yield line.text


def _read(name: str, sources: Sequence[Source]) -> _Side:
    batches, readable = [], []
    for source in sources:
        records: list[tuple[int, bool]] = []
        for item in read_shard(Shard((Range(source),))):
            if isinstance(item, Batch):
                batches.append(item)
                records += [(offset, True) for offset in item.rows["offset"].to_pylist()]
            elif source.options.skip_bad:
                logging.getLogger("sureparse.corpus").warning("Skipped %s", item)
                records.append((item.offset, False))
            else:
                raise item
        readable += [is_good for _, is_good in sorted(records)]
    if not batches:
        raise SureparseError(f"{name} holds no sentence to score.")
    return _Side(name, sources, Batch.concat(batches), np.array(readable, np.bool_))


def _shared_column(gold: _Side, predicted: _Side) -> str:
    offered = [column for column in COLUMNS if predicted.batch.has(column)]
    shared = [column for column in offered if gold.batch.has(column)]
    return (shared or offered or [c for c in COLUMNS if gold.batch.has(c)] or COLUMNS)[0]


def _having(side: _Side, column: str) -> Batch:
    if side.batch.has(column):
        return side.batch
    if column == "phrases" and side.batch.has("arcs"):
        return Projector().project(side.batch)
    held = [each for each in COLUMNS if side.batch.has(each)]
    raise SureparseError(
        f"{side.name} has no {column} to score: it is read as {side.sources[0].format}, with "
        f"{' and '.join(held) or 'no annotation'}. Give two files of one kind, or their --format."
    )


def _score(gold: _Side, predicted: _Side, column: str) -> Score:
    expected, found = _having(gold, column), _having(predicted, column)
    is_whole = gold.readable.all() and predicted.readable.all()
    if not is_whole and len(gold.readable) == len(predicted.readable):
        # A record that is skipped on one side takes its partner with it.
        expected = expected.select(predicted.readable[gold.readable])
        found = found.select(gold.readable[predicted.readable])
    if column == "phrases":
        return score_brackets(expected, found)
    if column == "arcs":
        return _score_arcs(expected, found)
    if is_whole and all(map(chunk_columns, [*gold.sources, *predicted.sources])):
        return score_chunks(expected, found, (_written_tags(gold), _written_tags(predicted)))
    return score_chunks(expected, found)


def _written_tags(side: _Side) -> list[str]:
    return [
        columns[layout.chunk_column or -1]
        for source in side.sources
        if (layout := chunk_columns(source))
        for line in _lines(source)
        if line.strip() and (columns := columns_of(line))
    ]
