"""One sentence and its annotations, as plain Python values."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

# Where the tokens come from: the input, a tagger, or nowhere yet (raw text).
Tagging = Literal["given", "predicted", "none"]


class Token(NamedTuple):
    """A word or morpheme. `joined` continues a word; the offsets index the sentence's text."""

    form: str
    tag: str
    joined: bool = False
    start: int | None = None
    end: int | None = None


class Phrase(NamedTuple):
    """Tokens `start` to `end` (exclusive). `head` is a token's index, `parent` a phrase's."""

    label: str
    start: int
    end: int
    head: int | None = None
    parent: int | None = None
    rule: str | None = None
    confidence: float | None = None
    underspecified: bool = False


class Chunk(NamedTuple):
    """Tokens `start` to `end` (exclusive)."""

    label: str
    start: int
    end: int


class Arc(NamedTuple):
    """A dependency between words, which count from 1 as in CoNLL-U. Head 0 is the root."""

    dependent: int
    head: int
    label: str | None = None
    confidence: float | None = None


class Morphology(NamedTuple):
    """A word's UPOS, lemma and features as CoNLL-U spells them; None where it has `_`."""

    upos: str | None = None
    lemma: str | None = None
    feats: str | None = None


@dataclass(slots=True)
class Sentence:
    """A row of a dataset. An annotation is None until a treebank or a model supplies it.

    `phrases` is a forest in preorder, without a wrapper root. Raw text that no tagger has seen
    has no tokens. `conllu` holds the lines of a CoNLL-U record, so that they can be written again.
    `start` is where `text` begins in its record's text. `morphology` has an entry for each word.
    `kept` has the user's own columns in a Beam pipeline, and the `language` that `auto` found.
    """

    tokens: list[Token] = field(default_factory=list)
    phrases: list[Phrase] | None = None
    chunks: list[Chunk] | None = None
    arcs: list[Arc] | None = None
    text: str = ""
    id: str | None = None
    source: str = ""
    offset: int = 0
    sentence: int = 0
    conllu: str | None = None
    start: int | None = None
    morphology: list[Morphology] | None = None
    kept: dict[str, Any] = field(default_factory=dict)
    tagging: Tagging = field(default="given", repr=False, compare=False)

    def words(self) -> list[range]:
        """The token indices of each word."""
        starts = [i for i, token in enumerate(self.tokens) if i == 0 or not token.joined]
        return list(map(range, starts, [*starts[1:], len(self.tokens)]))

    def offsets(self, span: Phrase | Chunk) -> tuple[int, int] | None:
        """Where a phrase or chunk starts and ends in `text`, if its tokens have offsets."""
        start, end = self.tokens[span.start].start, self.tokens[span.end - 1].end
        return None if start is None or end is None else (start, end)

    def surface(self, span: Phrase | Chunk) -> str:
        """A phrase or chunk as `text` has it, or else its tokens' forms."""
        if offsets := self.offsets(span):
            return self.text[slice(*offsets)]
        tokens = self.tokens[span.start : span.end]
        return "".join(" " * (i > 0 and not t.joined) + t.form for i, t in enumerate(tokens))

    def _repr_svg_(self) -> str:
        """How Jupyter shows a sentence."""
        from sureparse.corpus.drawing import draw_svg

        return draw_svg(self)
