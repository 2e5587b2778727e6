"""A word's collocates by relation, or those of two words side by side."""

from typing import NamedTuple

import pyarrow as pa

# In logDice: a collocate that is four times as strong with one word leans to it.
CLEAR_LEAD = 2


class Example(NamedTuple):
    left: str
    match: str
    right: str
    source: str | None


class Use(NamedTuple):
    """A collocate with one of the sketch's words. `wording` is that word, with its negation."""

    wording: str
    frequency: int
    log_dice: float
    examples: list[Example]


class Collocate(NamedTuple):
    """`wording` has the collocate's negation. `uses` has None for a word that it never meets."""

    lemma: str
    wording: str
    word_class: str
    negated: bool
    uses: list[Use | None]

    @property
    def leaning(self) -> int | None:
        """The word, 0 or 1, with which it goes clearly more."""
        first, last = (use.log_dice if use else 0.0 for use in (self.uses[0], self.uses[-1]))
        return int(last > first) if abs(first - last) >= CLEAR_LEAD else None


class Section(NamedTuple):
    """`frequencies` count all the pairs of each word in the relation, and not just `collocates`."""

    word_class: str
    title: str
    frequencies: list[int]
    collocates: list[Collocate]


_EXAMPLES = pa.list_(pa.struct(dict.fromkeys(Example._fields, pa.string())))
_SCHEMA = pa.schema(
    {
        **dict.fromkeys(("word", "word_class", "relation", "collocate"), pa.string()),
        "collocate_class": pa.string(),
        "negated": pa.bool_(),
        **dict.fromkeys(("word_wording", "collocate_wording"), pa.string()),
        "frequency": pa.int64(),
        "log_dice": pa.float64(),
        "examples": _EXAMPLES,
    }
)


class Sketch(NamedTuple):
    """`pairs` and `relations` count all that the words have. The commonest relation is first."""

    words: list[str]
    pairs: list[int]
    relations: int
    sections: list[Section]

    def title_of(self, section: Section) -> str:
        """With the word's class, if it has several."""
        has_several = len({each.word_class for each in self.sections}) > 1
        return f"{section.word_class}, {section.title}" if has_several else section.title

    def name_of(self, section: Section, collocate: Collocate) -> str:
        """With its class if another is spelt the same, and the word if that is negated."""
        classes = {c.word_class for c in section.collocates if c.wording == collocate.wording}
        uses = zip(self.words, collocate.uses, strict=True)
        negated = "/".join(use.wording for word, use in uses if use and use.wording != word)
        notes = ", ".join(filter(None, [collocate.word_class * (len(classes) > 1), negated]))
        return f"{collocate.wording} ({notes})" if notes else collocate.wording

    def table(self) -> pa.Table:
        """A row for each collocate and each word that it meets."""
        rows = [
            (
                *(word, section.word_class, section.title, each.lemma, each.word_class),
                *(each.negated, use.wording, each.wording, *use[1:]),
            )
            for section in self.sections
            for each in section.collocates
            for word, use in zip(self.words, each.uses, strict=True)
            if use
        ]
        return pa.Table.from_pylist(
            [dict(zip(_SCHEMA.names, r, strict=True)) for r in rows], _SCHEMA
        )
