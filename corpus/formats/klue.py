"""KLUE-DP: index, word, morphemes, tags, head and relation, under a `## id<tab>text` line."""

from collections.abc import Iterator
from dataclasses import dataclass

from sureparse.corpus.errors import MalformedError
from sureparse.corpus.formats.base.dependencies import (
    WordRows,
    cells,
    check_number,
    has_heads,
    one_line,
    pair_morphemes,
    read_arcs,
    word_cells,
)
from sureparse.corpus.formats.base.escapes import SPACE, escape
from sureparse.corpus.formats.base.format import Match, Output, by_sentence
from sureparse.corpus.formats.base.records import Record
from sureparse.corpus.formats.base.sample import Sample
from sureparse.corpus.formats.base.words import written_words
from sureparse.corpus.io.source import InputFile
from sureparse.corpus.sentence import Arc, Sentence, Token
from sureparse.corpus.syntax.conllu_record import NO_VALUE
from sureparse.corpus.text.offsets import find_words, place_word


def _arc_cells(arc: Arc | None) -> tuple[str, str]:
    return (str(arc.head), arc.label or NO_VALUE) if arc else (NO_VALUE, NO_VALUE)


def write(sentence: Sentence) -> str:
    text, words = written_words(sentence)
    arcs = {arc.dependent: arc for arc in sentence.arcs or []}
    lines = [f"## {one_line(sentence.id or '')}\t{one_line(text)}"]
    for number, word in enumerate(words, 1):
        forms = " ".join(escape(token.form) for token in word.tokens)
        tags = "+".join(token.tag for token in word.tokens)
        columns = str(number), word.surface, forms, tags, *_arc_cells(arcs.get(number))
        lines.append("\t".join(map(one_line, columns)))
    return "\n".join(lines) + "\n\n"


@dataclass(frozen=True, kw_only=True)
class Klue(WordRows):
    name = "klue"
    output = Output(lambda first: by_sentence(write), "arcs", shows_words=True)

    @classmethod
    def detect(cls, sample: Sample) -> Match:
        return Match.clear_if(has_heads(word_cells(sample.texts), range(6, 7), 4))

    def parse(self, record: Record, source: InputFile) -> Iterator[Sentence]:
        name = text = ""
        words, rows = list[list[str]](), []
        for row, line in enumerate(record.lines):
            if line.strip() and not line.lstrip(" ").startswith("#"):
                words.append(cells(line, 6, row, "KLUE"))
                rows.append(row)
                check_number(words[-1][0], len(words), row)
            elif line.rstrip().count("\t") == 1 and line.lstrip(" ").startswith("##"):
                name, text = (cell.strip(" ") for cell in line.lstrip("# ").rstrip().split("\t"))
        if not words:
            if text:
                raise MalformedError("the sentence has no words")
            return
        _, surfaces, lemmas, tags, heads, labels = zip(*words, strict=True)
        text = text or " ".join(surfaces)
        spans = find_words(text, surfaces)
        tokens: list[Token] = []
        for index, surface in enumerate(surfaces):
            written, its_tags = lemmas[index].split(" "), tags[index].split("+")
            if len(written) != len(its_tags):
                # Another kind of space is part of a morpheme, unless the tags say otherwise.
                written = lemmas[index].split()
            forms = [form.replace(SPACE, " ") for form in written]
            morphemes = pair_morphemes(surface, forms, its_tags)
            tokens += place_word(*morphemes, text, spans[index] if spans else None)
        yield Sentence(tokens, arcs=read_arcs(heads, labels, rows), text=text, id=name or None)
