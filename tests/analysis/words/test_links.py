"""The two compiled steps, against plain recursive versions on random sentences."""

import random
from itertools import pairwise

import pytest

from sureparse.analysis.cutoffs import Cutoffs
from sureparse.analysis.words.heads import heads_from_phrases
from sureparse.analysis.words.language import Role, language_of
from sureparse.analysis.words.links import find_links
from sureparse.analysis.words.stems import Stems
from sureparse.corpus.batch import Batch
from sureparse.corpus.sentence import Phrase, Sentence, Token
from sureparse.corpus.trees import children_of

WORDS = {
    "kaist": "a/ncn b/pvg c/mag d/npp 을/jco 는/jxt 고/ecc 있/px ,/sp ./sf",
    "penn": "a/NN b/VBD c/RB d/DT of/IN 's/POS will/MD has/VBZ and/CC ./.",
}
ADPOSITIONS = (Role.PREPOSITION, Role.POSTPOSITION)


def random_phrases(generator, start, end):
    """A tree over the tokens, in preorder, and its head."""
    if end - start == 1 and generator.random() < 0.6:
        return [], start
    cuts = sorted(generator.sample(range(start + 1, end), min(end - start - 1, 3)))
    below = [
        random_phrases(generator, left, right)
        for left, right in zip([start, *cuts], [*cuts, end], strict=True)
    ]
    head = generator.choice(below)[1]
    top = Phrase("X", start, end, head, None, None, generator.random(), generator.random() < 0.3)
    return [top, *(phrase for phrases, _ in below for phrase in phrases)], head


def random_corpus(tagset):
    generator, sentences = random.Random(7), []
    for _ in range(300):
        words = generator.choices(WORDS[tagset].split(), k=generator.randint(1, 14))
        tokens = [Token(*word.split("/"), generator.random() < 0.2) for word in words]
        sentences.append(Sentence(tokens, random_phrases(generator, 0, len(tokens))[0]))
    batch = Batch.from_sentences(sentences)
    return sentences, batch, Stems.of(batch, language_of(tagset))


def plain_heads(sentence, content, stem_of, least):
    governors = [-1] * len(sentence.tokens)
    for phrase, children in zip(sentence.phrases, children_of(sentence), strict=False):
        place = next(at for at, child in enumerate(children) if phrase.head < child.end)
        trusted = range(len(children))
        if phrase.underspecified:
            words = [
                at
                for at, child in enumerate(children[:place])
                if child.phrase is not None
                or (content[child.start] and stem_of[child.start] != stem_of[phrase.head])
            ]
            has_next = place + 1 < len(children) and children[place + 1].phrase is not None
            trusted = range(max(words, default=0), place + 1 + has_next)
        for at in trusted:
            inner = None if children[at].phrase is None else sentence.phrases[children[at].phrase]
            if at != place and all(each.confidence >= least for each in (phrase, inner) if each):
                governors[inner.head if inner else children[at].start] = phrase.head
    return governors


class PlainLinks:
    def __init__(self, governors, roles, head_final):
        self.governors, self.roles, self.head_final = governors, roles, head_final

    def children(self, token):
        return [child for child, head in enumerate(self.governors) if head == token]

    def is_content(self, token):
        return Role.NOUN <= self.roles[token] <= Role.OTHER

    def worded(self, token):
        return [child for child in self.children(token) if self.word(child) is not None]

    def governed(self, token):
        fit = [each for each in self.worded(token) if self.roles[self.word(each)] != Role.ADVERB]
        if self.head_final or self.roles[token] in (Role.POSTPOSITION, Role.CONJUNCTION):
            return max((each for each in fit if each < token), default=None)
        return min((each for each in fit if each > token), default=None)

    def word(self, token):
        if self.is_content(token):
            return token
        governed = self.governed(token)
        below = None if governed is None else self.word(governed)
        is_main_verb = below is None or self.roles[below] != Role.VERB
        if self.roles[token] == Role.LIGHT and self.worded(token) and is_main_verb:
            return token
        return below

    def extent(self, token):
        inside = [
            child
            for child in self.children(token)
            if self.word(child) is not None or self.roles[child] >= Role.PREPOSITION
        ]
        return [token, *(each for child in inside for each in self.extent(child))]

    def adposition(self, token):
        if self.word(token) != token:
            is_own = self.roles[token] in ADPOSITIONS
            return token if is_own else self.adposition(self.governed(token))
        cases = [
            child
            for child in self.children(token)
            if self.word(child) is None and self.roles[child] == ADPOSITIONS[child > token]
        ]
        return cases[0] if cases and self.is_content(token) else None

    def marker(self, child, head):
        if self.adposition(child) is not None:
            return self.adposition(child)
        first, last = min(self.extent(child)), max(self.extent(child))
        after = range(last + 1, len(self.roles))
        following = range(last + 1, next(filter(self.is_content, after), len(self.roles)))
        for role in (Role.CASE, Role.ENDING):
            if found := [token for token in following if self.roles[token] == role]:
                return found[-1]
        beside = last + 1 if child < head else first - 1
        joins = min(child, head) < beside < max(child, head)
        are_alike = self.roles[self.word(child)] == self.roles[head]
        return beside if joins and are_alike and self.roles[beside] == Role.CONJUNCTION else -1

    def links(self):
        return [
            (self.word(child), head, self.marker(child, head), child)
            for token in range(len(self.roles))
            if (head := self.word(token)) is not None
            for child in self.worded(token)
        ]


@pytest.mark.parametrize("tagset", WORDS)
def test_heads_are_those_of_the_plain_version(tagset):
    sentences, batch, stems = random_corpus(tagset)
    expected = [
        -1 if head < 0 else first + head
        for sentence, first in zip(sentences, batch.bounds, strict=False)
        for head in plain_heads(sentence, stems.content[first:], stems.starts[first:], 0.2)
    ]
    sure = Cutoffs(0.2, 0.2).passes(batch, "phrases")
    assert heads_from_phrases(batch, stems, sure).governors.tolist() == expected


@pytest.mark.parametrize("tagset", WORDS)
def test_links_are_those_of_the_plain_version(tagset):
    _, batch, stems = random_corpus(tagset)
    governors = heads_from_phrases(batch, stems, Cutoffs().passes(batch, "phrases")).governors
    head_final = language_of(tagset).head_final
    expected = []
    for first, end in pairwise(batch.bounds):
        heads, roles = (governors[first:end] - first).tolist(), stems.roles[first:end].tolist()
        for link in PlainLinks(heads, roles, head_final).links():
            dependent, head = (stems.starts[first + token] for token in link[:2])
            if dependent < head or (dependent > head and not head_final):
                expected.append(tuple(-1 if token < 0 else first + token for token in link))
    assert len(expected) > 100
    found = zip(*find_links(batch, stems, governors, head_final), strict=True)
    assert sorted(found) == sorted(expected)
