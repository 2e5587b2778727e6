"""Writing CoNLL-U."""

from sureparse.corpus.formats.conllu_lemmas import join_lemma
from sureparse.corpus.formats.dependencies import (
    NO_VALUE,
    id_comments,
    one_line,
)
from sureparse.corpus.formats.words import Word, written_words
from sureparse.corpus.languages.ko.hangul import HANGUL
from sureparse.corpus.languages.ko.tags import universal_tag
from sureparse.corpus.sentence import Arc, Sentence
from sureparse.corpus.syntax.conllu_record import (
    DEPREL,
    HEAD,
    ID,
    LEMMA,
    UPOS,
    XPOS,
    word_rows,
)


def write(sentence: Sentence) -> str:
    """The record that was read, if any, with only HEAD and DEPREL replaced."""
    record = sentence.conllu
    if not record or len(word_rows(record)) != len(sentence.words()):
        record = _new_record(sentence)
    arcs = {arc.dependent: arc for arc in sentence.arcs or []}
    lines = []
    for line in record.split("\n"):
        columns = line.split("\t")
        if columns[ID].isdecimal():
            columns[HEAD], columns[DEPREL] = arc_cells(arcs.get(int(columns[ID])))
        lines.append("\t".join(columns))
    return "\n".join(lines) + "\n\n"


def arc_cells(arc: Arc | None) -> tuple[str, str]:
    return (str(arc.head), one_line(arc.label or NO_VALUE)) if arc else (NO_VALUE, NO_VALUE)


def _new_record(sentence: Sentence) -> str:
    text, words = written_words(sentence)
    rows, number = [], 1
    for run in _letter_runs(words):
        # Spanish "al" is a + el: the text's spelling gets a row above those of its words.
        if len(run) > 1 and any(word.surface != word.tokens[0].form for word in run):
            span = f"{number}-{number + len(run) - 1}"
            rows.append(_row(span, "".join(word.surface for word in run), run[-1].space_after))
            run = [Word(word.tokens[0].form, word.tokens, True) for word in run]
        rows += [_word_row(place, word) for place, word in enumerate(run, number)]
        number += len(run)
    comments = [*id_comments(sentence), f"# text = {one_line(text).strip()}"]
    return "\n".join(comments + ["\t".join(map(one_line, row)) for row in rows])


def _letter_runs(words: list[Word]) -> list[list[Word]]:
    """Each word alone, except that plain words with no space between their letters go together."""
    runs: list[list[Word]] = []
    is_open = False
    for word in words:
        fits = len(word.tokens) == 1 and word.surface.isalpha() and not HANGUL.search(word.surface)
        if not (is_open and fits):
            runs.append([])
        runs[-1].append(word)
        is_open = fits and not word.space_after
    return runs


def _row(number: str, form: str, space_after: bool) -> list[str]:
    return [number, form, *[NO_VALUE] * 7, NO_VALUE if space_after else "SpaceAfter=No"]


def _word_row(number: int, word: Word) -> list[str]:
    columns = _row(str(number), word.surface, word.space_after)
    tags = [token.tag for token in word.tokens]
    if len(tags) > 1 or HANGUL.search(word.surface):
        columns[LEMMA] = join_lemma([token.form for token in word.tokens])
    columns[UPOS], columns[XPOS] = universal_tag(tags) or NO_VALUE, "+".join(tags)
    return columns
