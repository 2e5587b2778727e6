"""From dependencies between tokens to links between content words.

A function word hands its place to the word that it governs, and may name the link:
`role -> in -> development` and 밥+을 -> 먹 become (development, in, role) and (밥, 을, 먹).
"""

from typing import NamedTuple

import numpy as np

from sureparse.analysis.words.heads import owners
from sureparse.analysis.words.language import Role
from sureparse.analysis.words.stems import Stems
from sureparse.corpus.arrays import Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled import kernel, step

# Numba compiles plain integers much faster than the members of an enum.
_NOUN, _VERB, _ADVERB, _OTHER = int(Role.NOUN), int(Role.VERB), int(Role.ADVERB), int(Role.OTHER)
_CASE, _ENDING, _CONJUNCTION = int(Role.CASE), int(Role.ENDING), int(Role.CONJUNCTION)
_PREPOSITION, _POSTPOSITION = int(Role.PREPOSITION), int(Role.POSTPOSITION)
_LIGHT = int(Role.LIGHT)
# The columns of the kernel's table of tokens.
_WORD, _MARKER, _FIRST, _LAST, _CHILD, _SIBLING, _WAITING = range(7)


class Links(NamedTuple):
    """Token indices. `attached` is the token whose own head made the link; a marker may be -1."""

    dependents: Ints
    heads: Ints
    markers: Ints
    attached: Ints


def find_links(batch: Batch, stems: Stems, governors: Ints, head_final: bool) -> Links:
    """The links between different stems. In a head-final language, only those that point right."""
    sentence_ends = batch.bounds[1:][owners(batch, "tokens")]
    links = Links(*_link(governors, stems.roles, sentence_ends, head_final).T)
    dependents, heads = stems.starts[links.dependents], stems.starts[links.heads]
    kept = dependents < heads if head_final else dependents != heads
    return Links(*(column[kept] for column in links))


@kernel
def _link(governors: Ints, roles: Ints, sentence_ends: Ints, head_final: bool) -> Ints:
    size = len(governors)
    tree = np.empty((size, 7), np.int32)
    for token in range(size):
        tree[token, _FIRST] = tree[token, _LAST] = token
        tree[token, _WORD] = tree[token, _MARKER] = tree[token, _CHILD] = -1
        tree[token, _WAITING] = 0
    for token in range(size - 1, -1, -1):
        if governors[token] >= 0:
            tree[token, _SIBLING] = tree[governors[token], _CHILD]
            tree[governors[token], _CHILD] = token
            tree[governors[token], _WAITING] += 1
    links = np.empty((size, 4), np.int32)
    count = 0
    # A token is settled after all its dependents, so those on a cycle never are.
    for start in range(size):
        token = start
        while token >= 0 and tree[token, _WAITING] == 0:
            tree[token, _WAITING] = -1
            _settle(tree, roles, token, head_final)
            head, child = tree[token, _WORD], tree[token, _CHILD]
            while child >= 0 and head >= 0:
                dependent = tree[child, _WORD]
                if dependent >= 0 and dependent != head:
                    links[count, 0], links[count, 1], links[count, 3] = dependent, head, child
                    links[count, 2] = _marker(tree, roles, child, head, sentence_ends[child])
                    count += 1
                child = tree[child, _SIBLING]
            token = governors[token]
            if token >= 0:
                tree[token, _WAITING] -= 1
    return links[:count]


@step
def _settle(tree: Ints, roles: Ints, token: int, head_final: bool) -> None:
    """Find the content word that a token stands for, its adposition, and its outer words."""
    role = roles[token]
    is_content = _NOUN <= role <= _OTHER
    looks_left = head_final or role in (_POSTPOSITION, _CONJUNCTION)
    governed, has_words, child = -1, False, tree[token, _CHILD]
    while child >= 0:
        word = tree[child, _WORD]
        if word >= 0 or roles[child] >= _PREPOSITION:
            tree[token, _FIRST] = min(tree[token, _FIRST], tree[child, _FIRST])
            tree[token, _LAST] = max(tree[token, _LAST], tree[child, _LAST])
        if word >= 0:
            has_words = True
            is_nearest = child < token if looks_left else child > token and governed < 0
            if is_nearest and roles[word] != _ADVERB:
                governed = child
        # In Universal Dependencies an adposition depends on its noun.
        is_case = word < 0 and roles[child] == (_PREPOSITION if child < token else _POSTPOSITION)
        if is_case and is_content and tree[token, _MARKER] < 0:
            tree[token, _MARKER] = child
        child = tree[child, _SIBLING]
    governs_verb = governed >= 0 and roles[tree[governed, _WORD]] == _VERB
    if is_content or (role == _LIGHT and has_words and not governs_verb):
        tree[token, _WORD] = token
    elif governed >= 0:
        tree[token, _WORD] = tree[governed, _WORD]
        is_adposition = role in (_PREPOSITION, _POSTPOSITION)
        tree[token, _MARKER] = token if is_adposition else tree[governed, _MARKER]


@step
def _marker(tree: Ints, roles: Ints, child: int, head: int, sentence_end: int) -> int:
    """A dependent's adposition; or its last case particle, or last ending; or a conjunction."""
    if tree[child, _MARKER] >= 0:
        return int(tree[child, _MARKER])
    marker = -1
    for token in range(tree[child, _LAST] + 1, sentence_end):
        role = roles[token]
        if _NOUN <= role <= _OTHER:
            break
        if role == _CASE or (role == _ENDING and (marker < 0 or roles[marker] != _CASE)):
            marker = token
    beside = tree[child, _LAST] + 1 if child < head else tree[child, _FIRST] - 1
    is_between = min(child, head) < beside < max(child, head)
    are_alike = roles[tree[child, _WORD]] == roles[head]
    if marker < 0 and is_between and are_alike and roles[beside] == _CONJUNCTION:
        return int(beside)
    return marker
