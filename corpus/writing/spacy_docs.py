"""Sentences as spaCy's `Doc`s, with a token for each word."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from sureparse.corpus.arrays import Floats, owners_of, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.writing.word_table import word_table

_ATTRIBUTES = {"lemmas": "lemma", "pos": "upos", "tags": "tag", "morphs": "feats"}


def new_vocab() -> Any:
    try:
        import spacy
    except ImportError:
        raise SureparseError("This needs spaCy: pip install spacy") from None
    return spacy.blank("xx").vocab


def spacy_docs(batch: Batch, vocab: Any, cutoff: float | Floats = 0.0) -> Iterator[Any]:
    """A `Doc` for each row. Its phrases are a span group, and its other columns its `user_data`."""
    from spacy.parts_of_speech import IDS as UNIVERSAL_TAGS
    from spacy.tokens import Doc, Span

    table = word_table(batch, cutoff).to_pydict()
    table["upos"] = [each if each in UNIVERSAL_TAGS else None for each in table["upos"]]
    names = ["source", "offset", "sentence", "id", *(each.name for each in batch.kept_fields)]
    records, word_bounds = batch.rows.select(names).to_pylist(), batch.word_bounds.tolist()
    for row, spans in enumerate(_phrases_by_word(batch)):
        words = {
            name: cells[word_bounds[row] : word_bounds[row + 1]] for name, cells in table.items()
        }
        given = {
            attribute: [each or "" for each in words[name]]
            for attribute, name in _ATTRIBUTES.items()
            if any(words[name])
        }
        doc = Doc(
            vocab, words["form"], _spaces(words), user_data=records[row], **given, **_arcs(words)
        )
        doc.spans["phrases"] = [Span(doc, *each) for each in spans]
        yield doc


def _spaces(words: dict[str, list[Any]]) -> list[bool]:
    pairs = zip(words["end"], words["start"][1:], strict=False)
    spaced = [end is None or start is None or start > end for end, start in pairs]
    return [*spaced, False][: len(words["form"])]


def _arcs(words: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """spaCy takes None for an absent arc, and has a root be its own head."""
    heads, labels = words["head"], words["label"]
    if all(head is None for head in heads):
        return {"sent_starts": [at == 0 for at in range(len(heads))]}
    return {
        "heads": [head if head is None else (head or at + 1) - 1 for at, head in enumerate(heads)],
        "deps": [
            None if head is None else (label or "dep") if head else "ROOT"
            for head, label in zip(heads, labels, strict=True)
        ],
    }


def _phrases_by_word(batch: Batch) -> Iterator[list[tuple[int, int, str]]]:
    """A phrase that ends inside a word, as Korean ones do, is widened to the whole word."""
    bounds, words = batch.bounds_of("phrases"), owners_of(batch.word_starts)
    first_token, first_word = (spread(at[:-1], bounds) for at in (batch.bounds, batch.word_bounds))
    starts = words[batch.indices("phrases", "start") + first_token] - first_word
    ends = words[batch.indices("phrases", "end") + first_token - 1] - first_word + 1
    labels = batch.flat("phrases", "label").to_pylist()
    spans = list(zip(starts.tolist(), ends.tolist(), labels, strict=True))
    return (list(dict.fromkeys(spans[start:end])) for start, end in pairwise(bounds.tolist()))
