"""Phrases for Korean, over morphemes, in the manner of the KAIST treebank.

    (S (VP (VP (NP 밥/ncn) + 을/jco (VP 먹/pvg)) + (AUXP 고/ecx 있/px)) + 다/ef + ./sf)

A word's stem is a phrase, and takes its dependents one at a time. Particles, endings and
punctuation stand outside the phrase that they follow, unless it holds their other half: no
phrase splits a pair of brackets.
"""

from collections.abc import Sequence
from functools import partial
from itertools import takewhile

from sureparse.corpus.languages.ko.hangul import HANGUL
from sureparse.corpus.languages.ko.tags import FUNCTION_CLASSES, PREDICATE_CLASSES, korean_class
from sureparse.corpus.sentence import Phrase, Sentence
from sureparse.corpus.syntax.heads import HeadRules
from sureparse.corpus.syntax.projection import universal
from sureparse.corpus.syntax.projection.lifting import Tree
from sureparse.corpus.syntax.scopes import bracket_pairs

LABELS = {
    **dict.fromkeys(("verb", "verb-suffix", "auxiliary", "copula"), "VP"),
    **dict.fromkeys(("adjective", "adjective-suffix"), "ADJP"),
    **dict.fromkeys(("adverb", "adverb-suffix"), "ADVP"),
    "determiner": "MODP",
    "interjection": "IP",
}
ADNOMINAL_TAGS = frozenset({"etm", "jcm", "jcj", "ETM", "JKG", "JC"})
ADNOMINAL_RELATIONS = frozenset({"amod", "compound", "det", "flat", "nummod", "NP", "NP_CNJ", "DP"})
SEJONG_SYMBOLS, QUANTITIES = ("SW", "SB", "W_EMOJI"), ("SN", "NR", "SL")
SERIES_RELATIONS = ("conj", "compound", "flat")
AUXILIARY_RELATIONS = ("aux", "fixed")


def applies_to(sentence: Sentence) -> bool:
    known = sum(korean_class(token.tag) is not None for token in sentence.tokens)
    return known * 2 > len(sentence.tokens) and HANGUL.search(sentence.text) is not None


def heads_of(sentence: Sentence) -> list[int]:
    """The heads, but with a verb above its auxiliary, whichever way the treebank has them."""
    heads, words, tokens = universal.heads_of(sentence), sentence.words(), sentence.tokens
    for word in range(len(words) - 1, 0, -1):
        start = words[word].start
        is_auxiliary = korean_class(tokens[start].tag) == "auxiliary"
        if is_auxiliary and heads[word - 1] == word:
            heads = [word - 1 if head == word else head for head in heads]
            heads[word - 1], heads[word] = heads[word], word - 1
    return heads


class _Projection:
    def __init__(self, sentence: Sentence, tree: Tree) -> None:
        self.made: list[Phrase] = []
        self._tree = tree
        self._words = sentence.words()
        self._relations = universal.relations_of(sentence)
        self._tags = [token.tag for token in sentence.tokens]
        self._classes = [korean_class(tag) or "noun" for tag in self._tags]
        for word in self._words if "symbol" in self._classes else ():
            for at in filter(partial(self._is_ornament, word), word):
                self._classes[at] = "punctuation"
        is_sejong = any(tag.isupper() for tag in self._tags)
        self._rules = HeadRules.for_tagset("sejong" if is_sejong else "kaist")
        self._pairs = bracket_pairs([token.form for token in sentence.tokens])
        # Each word's largest phrase so far; a word of particles or marks has none.
        self._tops: list[Phrase | None] = [None] * len(self._words)

    def _is_ornament(self, word: range, at: int) -> bool:
        """A bullet, an item's number or an emoticon, as against 3%, C++ or ☆을."""
        if self._tags[at] not in SEJONG_SYMBOLS:
            return False
        before, after = (self._tags[each] if each in word else "" for each in (at - 1, at + 1))
        is_noun = korean_class(after) in ("particle", "copula")
        return not is_noun and before not in QUANTITIES and after != "SN"

    def _add(self, label: str, start: int, end: int, head: int | None = None) -> Phrase:
        if head is None:
            head = start + self._rules.head_child(label, self._tags[start:end])
        is_whole = True
        for left, right in self._pairs:
            if start <= left < end <= right and self._are_marks(end, right + 1):
                end = right + 1
            elif left < start <= right < end and self._are_marks(left, start):
                start = left
            is_whole &= (start <= left < end) == (start <= right < end)
        phrase = Phrase(label, start, end, head)
        self.made += [phrase] * is_whole
        return phrase

    def _are_marks(self, start: int, end: int) -> bool:
        return all(self._classes[at] == "punctuation" for at in range(start, end))

    def _stem(self, tokens: Sequence[int]) -> Phrase | None:
        content = [at for at in tokens if self._classes[at] not in FUNCTION_CLASSES]
        if not content:
            return None
        label = LABELS.get(self._classes[content[-1]], "NP")
        return self._add(label, content[0], content[-1] + 1)

    def _attach(self, top: Phrase | None, dependent: int) -> Phrase | None:
        other = self._tops[dependent]
        if top is None or other is None:
            return top or other
        start, end = min(top.start, other.start), max(top.end, other.end)
        # Some treebanks head a list or a name by its first word; Korean phrases have the last.
        is_series = other.label == top.label or self._relations[dependent] in SERIES_RELATIONS
        heading = other if is_series and other.start > top.start else top
        return self._add(heading.label, start, end, heading.head)

    def _stem_end(self, tokens: range) -> int:
        """Where the endings and auxiliaries of a predicate begin."""
        classes = self._classes
        for at in tokens[1:]:
            if classes[at] == "prefinal":
                return at
            if classes[at] == "auxiliary":
                return next(
                    (each for each in range(tokens[1], at) if classes[each] == "ending"), at
                )
        return tokens.stop

    def _modifies_noun(self, dependent: int) -> bool:
        last_tag = self._tags[self._words[dependent][-1]]
        return last_tag in ADNOMINAL_TAGS or self._relations[dependent] in ADNOMINAL_RELATIONS

    def is_auxiliary(self, word: int, head: int) -> bool:
        """Whether a word only continues the predicate before it."""
        is_marked = self._classes[self._words[word].start] == "auxiliary"
        return word > head and (is_marked or self._relations[word] in AUXILIARY_RELATIONS)

    def grow(self, word: int, right: list[int], chain_end: int) -> None:
        """Build a word's phrases. Its auxiliaries, if any, run to the token `chain_end`."""
        tokens, left, classes = self._words[word], self._tree.left[word], self._classes
        stem = range(tokens.start, self._stem_end(tokens))
        copula = next((at for at in stem[1:] if classes[at] == "copula"), None)
        top = self._stem(stem if copula is None else range(stem.start, copula))
        taken = 0
        if copula is not None:
            taken = sum(1 for _ in takewhile(self._modifies_noun, left))
            for dependent in left[:taken]:
                top = self._attach(top, dependent)
            top = self._add("VP", top.start if top else copula, copula + 1, copula)
        for dependent in left[taken:]:
            top = self._attach(top, dependent)
        if top:
            tail = range(max(top.end, tokens.start), chain_end)
            verbal = [at for at in tail if classes[at] in PREDICATE_CLASSES | {"prefinal"}]
            if verbal:
                self._add("AUXP", tail.start, verbal[-1] + 1)
                label = "ADJP" if top.label == "ADJP" else "VP"
                top = self._add(label, top.start, verbal[-1] + 1, top.head)
        for dependent in right:
            top = self._attach(top, dependent)
        self._tops[word] = top

    def chains(self) -> dict[int, int]:
        """The last word of each predicate's unbroken run of auxiliaries."""
        tree, ends = self._tree, dict[int, int]()
        for word in tree.bottom_up:
            ends[word] = word
            for dependent in tree.right[word]:
                inner = [each for each in tree.left[dependent] if not tree.left[each]]
                is_next = dependent - len(inner) == ends[word] + 1
                if not (is_next and self.is_auxiliary(dependent, word)):
                    break
                ends[word] = ends[dependent]
        return ends


def project(sentence: Sentence, tree: Tree) -> list[Phrase]:
    """The phrases, each after those inside it."""
    projection, words = _Projection(sentence, tree), sentence.words()
    ends = projection.chains()
    in_chain = {each for word, end in ends.items() for each in range(word + 1, end + 1)}
    # What hangs to the right of an auxiliary passes to the predicate.
    passed: dict[int, list[int]] = {}
    for word in tree.bottom_up:
        right = [
            each for dependent in tree.right[word] for each in passed.pop(dependent, [dependent])
        ]
        if word in in_chain:
            passed[word] = right
        else:
            projection.grow(word, right, words[ends[word]].stop)
    head = projection.made[-1].head if projection.made else 0
    return [*projection.made, Phrase("S", 0, len(sentence.tokens), head)]
