"""A sentence's text, and where its tokens are in it."""

from collections.abc import Sequence

from sureparse.corpus.sentence import Token

# A token before it is placed: its form, its tag, and whether it continues a word.
Morpheme = tuple[str, str, bool]
Span = tuple[int, int]


def spell_out(morphemes: Sequence[Morpheme], gap: str = " ") -> tuple[str, list[Token]]:
    """The text that the forms make with `gap` between words, and the tokens placed in it."""
    pieces: list[str] = []
    tokens: list[Token] = []
    end = 0
    for form, tag, joined in morphemes:
        if tokens and not joined:
            pieces.append(gap)
            end += len(gap)
        pieces.append(form)
        start, end = end, end + len(form)
        tokens.append(Token(form, tag, joined and start > 0, start, end))
    return "".join(pieces), tokens


def find_words(text: str, surfaces: Sequence[str]) -> list[Span] | None:
    """Where each surface is, if they follow each other in the text with only spaces between."""
    spans = []
    end = 0
    for surface in surfaces:
        start = text.find(surface, end)
        if start < 0 or (start > end and not text[end:start].isspace()):
            return None
        end = start + len(surface)
        spans.append((start, end))
    return spans


def place_word(
    forms: Sequence[str], tags: Sequence[str], text: str, span: Span | None
) -> list[Token]:
    """One word's tokens. Those that contraction hides (갔 = 가 + 았) share what is left of it."""
    if span is None:
        return [Token(form, tags[index], index > 0) for index, form in enumerate(forms)]
    start, end = span
    if len(forms) == 1:
        return [Token(forms[0], tags[0], False, start, end)]
    spans = [span] * len(forms)
    first, last = 0, len(forms)
    while first < last and text.startswith(forms[first], start, end):
        spans[first] = start, start + len(forms[first])
        start = spans[first][1]
        first += 1
    while first < last and text.endswith(forms[last - 1], start, end):
        last -= 1
        spans[last] = end - len(forms[last]), end
        end = spans[last][0]
    # An ending that vanished into the syllable before it (가 + 아 = 가) shares that syllable.
    spans[first:last] = [(start - 1 if start == end and first else start, end)] * (last - first)
    return [Token(form, tags[index], index > 0, *spans[index]) for index, form in enumerate(forms)]


def place(morphemes: Sequence[Morpheme], text: str | None) -> tuple[str, list[Token]]:
    """Tokens in the file's own text if it has one; without offsets if they cannot be found."""
    if not (text and morphemes):
        return spell_out(morphemes)
    if exact := find_words(text, [form for form, _, _ in morphemes]):
        return text, [Token(*each, *span) for each, span in zip(morphemes, exact, strict=True)]
    starts = [index for index, each in enumerate(morphemes) if index == 0 or not each[2]]
    surfaces = text.split()
    spans = find_words(text, surfaces) if len(surfaces) == len(starts) else None
    tokens = []
    for word, (start, end) in enumerate(zip(starts, [*starts[1:], len(morphemes)], strict=True)):
        forms, tags, _ = zip(*morphemes[start:end], strict=True)
        tokens += place_word(forms, tags, text, spans[word] if spans else None)
    return text, tokens
