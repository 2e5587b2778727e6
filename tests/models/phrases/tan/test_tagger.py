import math
import random
from collections import Counter
from itertools import pairwise, product

import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.sentence import Sentence, Token
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.phrases.tan.tagger import DictionaryTagger, count_tags
from sureparse.models.phrases.tan.words import word_spans


def trained(sentences):
    treebank = Batch.from_sentences(Sentence([Token(*pair) for pair in s]) for s in sentences)
    return DictionaryTagger.learned(treebank, map(count_tags, treebank.split(7)))


def test_tags_are_the_likeliest_that_the_dictionary_allows():
    choose = random.Random(0)
    tags_of = {"甲": "A", "乙": "B", "丙": "AC", "丁": "ABC"}
    sentences = [
        [(word, choose.choice(tags_of[word])) for word in choose.choices(list(tags_of), k=4)]
        for _ in range(30)
    ]
    sentences += [[("戊", "B")], [("己", "C")], [("庚", "C")]]
    words = Counter(pair for each in sentences for pair in each)
    totals = Counter(tag for _, tag in words.elements())
    follows = Counter(p for s in sentences for p in pairwise(["", *(tag for _, tag in s), ""]))
    words.update({("新", "B"): 1, ("新", "C"): 2})
    totals[""] = len(sentences)

    def chance(forms, tags):
        emitted = [words[pair] / totals[pair[1]] for pair in zip(forms, tags, strict=True)]
        moves = [(follows[a, b] + 0.1) / (totals[a] + 0.4) for a, b in pairwise(["", *tags, ""])]
        return math.prod(emitted + moves)

    asked = [choose.choices([*tags_of, "新"], k=choose.randrange(5)) for _ in range(60)]
    batch = Batch.from_sentences(Sentence([Token(form, "?") for form in each]) for each in asked)
    for forms, tagged in zip(asked, trained(sentences).annotate(batch).sentences(), strict=True):
        best = max(chance(forms, tags) for tags in product("ABC", repeat=len(forms)))
        assert chance(forms, [token.tag for token in tagged.tokens]) == pytest.approx(best)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("我們喜歡圖書館。", "我們 喜歡 圖書館 。"),
        ("我 們喜歡 新詞語，好 「圖書」", "我 們喜歡 新詞語 ， 好 「 圖書 」"),
        ("我們用 iPad3.5 看😀書", "我們 用 iPad3.5 看 😀 書"),
        ("\u3000\t", ""),
    ],
)
def test_spaces_are_obeyed_and_unspaced_text_takes_the_longest_words(text, expected):
    spans = word_spans(text, Vocabulary(["我們", "喜歡", "圖書", "圖書館"]))
    assert [text[start:end] for start, end in spans] == expected.split()


def test_raw_text_keeps_its_offsets_and_a_blank_record():
    tagger = trained([[("貓", "Na"), ("睡覺", "VA"), ("。", "PERIODCATEGORY")]])
    first, second, blank = tagger.parse_all(["貓睡覺。貓😀", " "])
    assert [each.tag for each in first.tokens] == ["Na", "VA", "PERIODCATEGORY"]
    assert [second.text[each.start : each.end] for each in second.tokens] == ["貓", "😀"]
    assert blank.tokens == []
