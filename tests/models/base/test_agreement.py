import random

import numpy as np

from sureparse.corpus.batch import Batch
from sureparse.corpus.sentence import Phrase, Sentence, Token
from sureparse.corpus.trees import forest
from sureparse.models.base.agreement import Agreement, compare_phrases


def random_parse(chance, size):
    spans, pending = [], [(0, size)]
    while pending:
        start, end = pending.pop()
        if chance.random() < 0.8:
            spans.append(Phrase(chance.choice("AB"), start, end, start))
        if end - start > 1:
            middle = chance.randrange(start + 1, end)
            pending += [(start, middle), (middle, end)]
    phrases = [each._replace(confidence=chance.randrange(1, 9) / 8) for each in forest(spans)]
    return Sentence(tokens=[Token("a", "x")] * size, phrases=phrases)


def plainly(teacher, phrase):
    own = set(range(phrase.start, phrase.end))
    theirs = [(set(range(each.start, each.end)), each) for each in teacher.phrases]
    for _, each in theirs:
        if each[:3] == phrase[:3]:
            return True, each.confidence
    rivals = [e for span, e in theirs if span & own and not span < own and not own < span]
    around = sorted((len(span), e.confidence) for span, e in theirs if own < span)
    return False, max((e.confidence for e in rivals), default=around[0][1] if around else 1)


def test_each_phrase_meets_the_teachers_own_or_its_rival():
    chance = random.Random(0)
    sizes = [chance.randint(1, 7) for _ in range(200)]
    teacher, student = ([random_parse(chance, size) for size in sizes] for _ in range(2))
    found = compare_phrases(*map(Batch.from_sentences, (teacher, student)))
    pairs = zip(teacher, student, strict=True)
    expected = [plainly(theirs, phrase) for theirs, own in pairs for phrase in own.phrases]
    assert list(zip(found.agrees, found.teacher_confidence, strict=True)) == expected


def test_agreement_is_never_certainty_and_a_sure_teacher_counts_for_more():
    agrees, confidence = np.array([True, True, False, False]), np.array([1, 0.6, 0.6, 1])
    for column in ("phrases", "arcs"):
        chances = Agreement(agrees, confidence).chances(column)
        assert (np.diff([1, *chances, 0]) < 0).all()
