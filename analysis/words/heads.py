"""Phrases and arcs in one shape: for each token of a batch, the token that it depends on, or -1."""

from typing import NamedTuple

import numpy as np

from sureparse.analysis.words.language import Relation, Role
from sureparse.analysis.words.stems import Stems
from sureparse.corpus.arrays import Flags, Floats, Ints, owners_of, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled import kernel
from sureparse.corpus.compiled.strings import coded
from sureparse.corpus.syntax.scopes import token_spans

_OF_PREDICATES = (Relation.SUBJECT, Relation.OBJECT, Relation.COMPLEMENT, Relation.OBLIQUE)


def owners(batch: Batch, column: str) -> Ints:
    """The row of each item of a list column."""
    return owners_of(batch.bounds_of(column))


class Attachments(NamedTuple):
    """For each token: its governor, and the phrases or the arc that say so; or -1."""

    governors: Ints
    outer: Ints
    inner: Ints

    def confidences(self, batch: Batch, column: str, tokens: Ints) -> Floats:
        """The lesser confidence of the two; NaN where there is none, as in a treebank."""
        each = np.append(batch.flat(column, "confidence").fill_null(np.nan), np.float32(np.nan))
        return np.fmin(each[self.outer[tokens]], each[self.inner[tokens]])


def checked_spans(batch: Batch, column: str) -> tuple[Ints, Ints, Flags]:
    """Phrases or chunks as spans of the batch's tokens, and which lie inside their sentence."""
    rows = owners(batch, column)
    starts, ends = token_spans(batch, column)
    return (
        starts,
        ends,
        (batch.bounds[rows] <= starts) & (starts < ends) & (ends <= batch.bounds[rows + 1]),
    )


def phrase_heads(batch: Batch) -> Ints:
    """Each phrase's head among the batch's tokens, or -1."""
    heads = batch.indices("phrases", "head")
    return np.where(heads < 0, -1, heads + batch.bounds[owners(batch, "phrases")])


def heads_from_phrases(batch: Batch, stems: Stems, sure: Flags) -> Attachments:
    """Each child of a `sure` phrase depends on the phrase's head.

    The children of an underspecified phrase may belong to a phrase that was withheld between
    them, so there only the head's neighbours are trusted.
    """
    starts, ends, whole = checked_spans(batch, "phrases")
    heads = phrase_heads(batch)
    valid = whole & (starts <= heads) & (heads < ends)
    loose = np.array(batch.flat("phrases", "underspecified").fill_null(False))
    found = Attachments(*np.full((3, len(stems.roles)), -1, np.int32))
    _attach_children(starts, ends, heads, valid, sure, loose, stems.content, stems.starts, found)
    return found


@kernel
def _attach_children(
    starts: Ints,
    ends: Ints,
    heads: Ints,
    valid: Flags,
    sure: Flags,
    loose: Flags,
    content: Flags,
    stems: Ints,
    found: Attachments,
) -> None:
    """The first six arrays have an entry for each phrase, and the others for each token."""
    # The largest finished phrase at each token: in reverse preorder, a child of the next one.
    phrase_at = np.full(len(content), -1, np.int32)
    children = np.empty(len(content), np.int32)
    for phrase in range(len(starts) - 1, -1, -1):
        if not valid[phrase]:
            continue
        head, count, place = heads[phrase], 0, 0
        token = starts[phrase]
        while token < ends[phrase]:
            children[count] = token
            if token <= head:
                place = count
            count += 1
            token = token + 1 if phrase_at[token] < 0 else ends[phrase_at[token]]
        neighbour = place - 1
        while neighbour > 0 and phrase_at[children[neighbour]] < 0:
            if content[children[neighbour]] and stems[children[neighbour]] != stems[head]:
                break
            neighbour -= 1
        for index in range(count):
            child = phrase_at[children[index]]
            is_trusted = not loose[phrase] or neighbour <= index <= place + (child >= 0)
            if index != place and is_trusted and sure[phrase] and (child < 0 or sure[child]):
                token = children[index] if child < 0 else heads[child]
                found.governors[token], found.outer[token], found.inner[token] = head, phrase, child
        phrase_at[starts[phrase]] = phrase


def heads_from_arcs(batch: Batch, stems: Stems, sure: Flags) -> Attachments:
    """A word's last stem stands for it. Where spaces were left out, word order joins the others."""
    size = len(stems.roles)
    tokens, firsts = np.arange(size), batch.word_starts[:-1]
    last_content = np.maximum.reduceat(np.where(stems.content, tokens, -1), firsts)
    first_useful = np.minimum.reduceat(np.where(stems.roles > 0, tokens, size), firsts)
    anchors = np.where(
        last_content >= 0, last_content, np.where(first_useful < size, first_useful, firsts)
    )

    rows = owners(batch, "arcs")
    before, words = batch.word_bounds[rows] - 1, np.diff(batch.word_bounds)[rows]
    dependents, heads = batch.indices("arcs", "dependent"), batch.indices("arcs", "head")
    inside = (np.minimum(dependents, heads) > 0) & (np.maximum(dependents, heads) <= words)
    kept = np.flatnonzero(inside & sure)
    governors, arcs = np.full((2, size), -1, np.int32)
    attached, head_words = anchors[(before + dependents)[kept]], (before + heads)[kept]
    governors[attached], arcs[attached] = anchors[head_words], kept
    if stems.language.head_final:
        is_last = stems.content & (stems.ends == tokens + 1)
        # A word whose own arc was withheld is too uncertain to be taken apart.
        is_sure = np.zeros(len(firsts), np.bool_)
        is_sure[
            (before + dependents)[sure & (dependents > 0) & (dependents <= words) & (heads >= 0)]
        ] = True
        _attach_inside_words(stems, is_last & spread(is_sure, batch.word_starts), governors)
        # In 택배가 험한거, the subject is that of the word's first predicate.
        is_predicate = (stems.roles == Role.VERB) | (stems.roles == Role.ADJECTIVE)
        predicates = np.minimum.reduceat(np.where(is_last & is_predicate, tokens, size), firsts)
        relations = stems.language.labels.look_up(coded(batch.flat("arcs", "label")))[kept]
        moves = np.isin(relations, _OF_PREDICATES) | (stems.roles[attached] == Role.ADVERB)
        moves &= predicates[head_words] < anchors[head_words]
        governors[attached[moves]] = predicates[head_words[moves]]
    return Attachments(governors, arcs, arcs)


def _attach_inside_words(stems: Stems, is_last: Flags, governors: Ints) -> None:
    """Each stem depends on the next that is no adverb, unless a mark parts them: 돈+더+주+고."""
    inner = np.flatnonzero(is_last)
    heads = stems.next_among(is_last & (stems.roles != Role.ADVERB), inner)
    stretches = np.cumsum(~stems.batch.joined | stems.marks)
    fits = (heads >= 0) & (stretches[inner] == stretches[heads])
    governors[inner[fits]] = heads[fits]


def with_whole_compounds(found: Attachments, stems: Stems) -> Attachments:
    """The last token of a stem of several words takes the place of all its words in the tree."""
    tokens = np.arange(len(stems.roles))
    inside = np.flatnonzero((stems.starts < tokens) & ~stems.batch.joined & stems.content)
    if not len(inside):
        return found
    parts = np.flatnonzero(np.isin(stems.starts, stems.starts[inside]))
    anchors = np.append(tokens, -1)
    anchors[parts] = stems.ends[parts] - 1
    governors, outer, inner = anchors[found.governors].astype(np.int32), *map(np.copy, found[1:])
    leaving = parts[(governors[parts] >= 0) & (governors[parts] != anchors[parts])]
    outside = governors[leaving]
    governors[parts] = np.where(anchors[parts] == parts, -1, anchors[parts])
    governors[anchors[leaving]] = outside
    outer[anchors[leaving]], inner[anchors[leaving]] = outer[leaving], inner[leaving]
    return Attachments(governors, outer, inner)
