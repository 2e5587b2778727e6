"""`sureparse parse`. It never imports Beam."""

import os
import sys
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise, tee

import click
import numpy as np

from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled.interpreting import interpreting
from sureparse.corpus.drawing import draw_text, printable
from sureparse.corpus.io.dataset import ANNOTATIONS
from sureparse.corpus.io.routed import runs_of_one_language
from sureparse.corpus.io.source import ReadOptions
from sureparse.corpus.languages.tagsets import detect_tagset
from sureparse.corpus.reading.batches import read_stream, read_texts
from sureparse.corpus.sentence import Sentence
from sureparse.corpus.syntax.blank_xpos import with_blank_xpos
from sureparse.corpus.writing.sentences import OUTPUT_FORMATS, OUTPUTS, write_batches
from sureparse.models.annotator import Annotator, ModelSet
from sureparse.models.base.abilities import Ability
from sureparse.models.base.model import Model
from sureparse.models.loading import AUTO
from sureparse.models.routing import Router, open_models, without_foreign
from sureparse.pipelines.cli.models import (
    dictionary_option,
    models_option,
    normalise_option,
    report_long_sentences,
)
from sureparse.pipelines.cli.options import precision_option, theta_option
from sureparse.pipelines.cli.output import notice
from sureparse.pipelines.cli.reading_options import reading_options

_USUAL_FORMATS = {"phrases": "brackets", "chunks": "chunks", "arcs": "conllu", "tokens": "tagged"}
# For so few characters, Python runs most loops sooner than their machine code is even loaded.
_MOST_INTERPRETED = 300


@click.command("parse")
@click.argument("words", metavar="[TEXT]", nargs=-1)
@models_option
@precision_option
@theta_option
@dictionary_option
@normalise_option
@click.option(
    "--to",
    type=click.Choice(["tree", "chunks", *OUTPUT_FORMATS]),
    metavar="FORMAT",
    help=f"tree (a drawing), chunks, {', '.join(OUTPUT_FORMATS)}.  [default: as suits the model]",
)
@click.option("--json", "as_json", is_flag=True, help="The same as --to jsonl.")
@click.option("--explain", is_flag=True, help="Show which rule built what, and what was withheld.")
@click.option(
    "--alternatives",
    is_flag=True,
    help="List the structures that were merged in each underspecified phrase.",
)
@reading_options("text_column", "id_column", "paragraphs", "skip_bad")
def command(
    words: tuple[str, ...],
    models: tuple[str, ...],
    precision: float | None,
    theta: float | None,
    dictionary: str | None,
    normalise: bool,
    to: str | None,
    as_json: bool,
    explain: bool,
    alternatives: bool,
    options: ReadOptions,
) -> None:
    """Parse TEXT, or standard input, and print the result. The text is raw or tagged.

    \b
    sureparse parse --model ko --to tree "나는 밥을 먹는다."
    sureparse parse --model ko < sentences.txt
    """
    if bool(to) + as_json + explain > 1 or (alternatives and (as_json or explain)):
        raise click.UsageError("--explain and --json go with no other choice of output.")
    annotator = open_models(models, precision, theta, dictionary, normalise)
    formats = _formats(annotator, "jsonl" if as_json else to)
    grammar = _paper_grammar(annotator) if alternatives else None
    batches = _checked(annotator, _read(" ".join(words) if words else None, options, annotator))
    if words not in ((), ("-",)) and len(" ".join(words)) <= _MOST_INTERPRETED:
        click.get_current_context().with_resource(interpreting())
    if explain:
        _print(_explanations(annotator, batches))
        return
    annotated = _annotated(annotator, batches, keep_blank="jsonl" in formats)
    copies = tee(annotated, len(formats) + bool(grammar))
    outputs = [_written(*each, annotator) for each in zip(copies, formats, strict=False)]
    if grammar:
        outputs.append(_alternatives(grammar, each) for each in _sentences(copies[-1]))
    _print(map("".join, zip(*outputs, strict=True)))


def _print(pieces: Iterable[str]) -> None:
    for piece in pieces:
        sys.stdout.write(piece)
        # Another program may be waiting for this answer before it sends the next line.
        sys.stdout.flush()


def _formats(annotator: ModelSet, asked: str | None) -> list[str]:
    if isinstance(annotator, Annotator):
        name, models = annotator.files[0].origin, annotator.parsers or annotator.models
        usual = [_usual_format(each) for model in models for each in model.by_column()]
        own, instead = annotator.models[0].columns, _usual_format(annotator.models[0])
    else:
        name, own = AUTO, tuple(annotator.columns)
        instead, *_ = usual = [_USUAL_FORMATS[column] for column in own]
    if asked is None:
        return usual
    needed = OUTPUTS[asked].needs if asked in OUTPUTS else asked
    # A tagger's CoNLL-U has words and no heads.
    if needed in ANNOTATIONS and asked != "conllu" and needed not in annotator.columns:
        raise click.UsageError(
            f"--to {asked} shows {needed}, and {name} gives {' and '.join(own)}: "
            f"try --to {instead}."
        )
    return [asked]


def _usual_format(model: Model) -> str:
    if model.manifest.kind == "patterns" and detect_tagset(model.manifest.tags) == "sinica":
        return "sinica"
    return _USUAL_FORMATS[model.column]


def _read(text: str | None, options: ReadOptions, annotator: ModelSet) -> Iterator[Batch]:
    if text is None or text == "-":
        if sys.stdin.isatty():
            notice("Type a sentence a line, and Ctrl-D to end.")
        return read_stream(sys.stdin.buffer, options)
    if os.path.isfile(text):
        notice(f"Parsing the words given. To parse the file of that name: sureparse parse < {text}")
    return read_texts([text], options, annotator.tagger_tags)


def _checked(annotator: ModelSet, batches: Iterator[Batch]) -> Iterator[Batch]:
    for batch in without_foreign(annotator.screen(batches)):
        for own, share in annotator.shares(batch):
            own.check(own.is_raw(share))
        yield batch


def _annotated(annotator: ModelSet, batches: Iterable[Batch], keep_blank: bool) -> Iterator[Batch]:
    long = 0
    for annotated in chain.from_iterable(map(annotator.annotate_in_parts, batches)):
        long += sum(own.count_long(share) for own, share in annotator.shares(annotated))
        yield annotated if keep_blank else annotated.select(np.diff(annotated.bounds) > 0)
    report_long_sentences(long)


def _sentences(batches: Iterable[Batch]) -> Iterator[Sentence]:
    return chain.from_iterable(batch.sentences() for batch in batches)


def _explanations(annotator: ModelSet, batches: Iterable[Batch]) -> Iterator[str]:
    from sureparse.models.inspection.explanation import explain

    if isinstance(annotator, Router):
        batches = chain.from_iterable(map(runs_of_one_language, batches))
    for own, share in chain.from_iterable(map(annotator.shares, batches)):
        for batch in own.tag_in_parts(share):
            blocks = [explain(model, batch, own.precision) for model in own.parsers or own.models]
            yield from (block + "\n\n" for block in chain.from_iterable(zip(*blocks, strict=True)))


def _written(batches: Iterable[Batch], format: str, annotator: ModelSet) -> Iterator[str]:
    """A string for each sentence."""
    if format == "chunks":
        return chain.from_iterable(map(_chunk_lines, batches))
    if format == "tree":
        columns: list[str | None] = [each for each in annotator.columns if each != "tokens"]
        return (
            "".join(draw_text(sentence, column) + "\n\n" for column in columns or [None])
            for sentence in _sentences(batches)
        )
    if format == "conllu":
        written = write_batches((_as_in_conllu(each, annotator) for each in batches), format)
    elif isinstance(annotator, Router):  # a notation follows the language of its first sentence
        runs = chain.from_iterable(map(runs_of_one_language, batches))
        written = chain.from_iterable(write_batches([run], format) for run in runs)
    else:
        written = write_batches(batches, format)
    return chain.from_iterable(texts.to_pylist() for texts in written)


def _as_in_conllu(batch: Batch, annotator: ModelSet) -> Batch:
    tags = {tag for own, _ in annotator.shares(batch) for tag in own.tags_without_xpos}
    return with_blank_xpos(batch, tags)


def _chunk_lines(batch: Batch) -> Iterator[str]:
    """The words as they are written: `[NP the cat] [VP sat] .`"""
    from sureparse.analysis.wording import Wording

    for row, sentence in enumerate(batch.sentences()):
        opening = {chunk.start: f"[{chunk.label} " for chunk in sentence.chunks or []}
        closing = {chunk.end for chunk in sentence.chunks or []}
        cuts = np.array(sorted({0, *opening, *closing, len(sentence.tokens)}))
        words = Wording(batch.slice(row, row + 1)).spans(cuts[:-1], cuts[1:]).to_pylist()
        pieces = (
            opening.get(start, "") + written + "]" * (end in closing)
            for written, (start, end) in zip(words, pairwise(cuts.tolist()), strict=True)
        )
        yield printable(" ".join(pieces)) + "\n"


def _paper_grammar(annotator: ModelSet) -> Model:
    for model in annotator.models if isinstance(annotator, Annotator) else []:
        if Ability.ALTERNATIVES in model.abilities:
            return model
    raise click.UsageError("--alternatives needs a grammar from `train rules --method paper`.")


def _alternatives(grammar: Model, sentence: Sentence) -> str:
    lines = []
    for phrase in sentence.phrases or []:
        merged = grammar.alternatives(phrase.rule) if phrase.underspecified and phrase.rule else []
        if merged:
            words = " ".join(token.form for token in sentence.tokens[phrase.start : phrase.end])
            lines.append(f"# {phrase.label} over `{words}`, by rule {phrase.rule}, stands for:")
            lines += [f"#   {structure}  (seen {count:,}×)" for structure, count in merged]
    return "".join(printable(line) + "\n" for line in lines)
