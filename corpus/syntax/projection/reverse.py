"""Dependencies and chunks from phrases."""

from sureparse.corpus.languages.tagsets import is_punctuation
from sureparse.corpus.sentence import Arc, Chunk, Sentence
from sureparse.corpus.trees import children_of


def arcs_from_phrases(sentence: Sentence, partial: bool = False) -> list[Arc]:
    """In each phrase, the other children depend on the head. The largest tree has the root.

    Of a `partial` parse, the words that no phrase attaches get no arc.
    """
    phrases, tokens, words = sentence.phrases or [], sentence.tokens, sentence.words()
    children = children_of(sentence)

    def head_of(start: int, phrase: int | None) -> int:
        head = None if phrase is None else phrases[phrase].head
        return start if head is None else head

    largest = max(
        children[-1], key=lambda child: (child.phrase is not None, child.end - child.start)
    )
    root = head_of(largest.start, largest.phrase)
    heads = [root, *(head_of(phrase.start, index) for index, phrase in enumerate(phrases))]
    # Top down, so that the first token of a word to get a governor is its highest.
    governors = {root: -1}
    unattached = set()
    for head, family in zip(heads, [children[-1], *children[:-1]], strict=True):
        for child in family:
            governors.setdefault(head_of(child.start, child.phrase), head)
        if partial and family is children[-1] and len(family) > 1:
            unattached = set(governors)
    word_of = [number for number, word in enumerate(words, 1) for _ in word]
    arcs: dict[int, Arc | None] = {}
    for token, governor in governors.items():
        word = word_of[token]
        if word in arcs or (token in unattached and tokens[token].joined):
            continue
        if token in unattached:
            arcs[word] = None
        elif governor < 0:
            arcs[word] = Arc(word, 0, "root")
        elif word_of[governor] != word:
            is_mark = all(is_punctuation(tokens[at].tag) for at in words[word - 1])
            arcs[word] = Arc(word, word_of[governor], "punct" if is_mark else "dep")
    return sorted(filter(None, arcs.values()))


def chunks_from_phrases(sentence: Sentence) -> list[Chunk]:
    """The phrases that hold no other phrase."""
    phrases = sentence.phrases or []
    parents = {phrase.parent for phrase in phrases}
    return [Chunk(*phrase[:3]) for index, phrase in enumerate(phrases) if index not in parents]
