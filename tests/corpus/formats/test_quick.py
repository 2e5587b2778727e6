"""The compiled readers give what the plain ones give, on sound and on damaged files."""

import random
import re

import pytest

from sureparse.corpus.formats.base import line_format
from sureparse.corpus.formats.base.line_format import LineFormat
from sureparse.corpus.writing.sentences import write_sentences
from tests.corpus.formats.samples import AWKWARD_FORMS, KOREAN, SINICA, random_sentence

FORMS = AWKWARD_FORMS + ["개", "dog", "가", "았", "é"] * 60
DAMAGE = [
    *"\t\n _+#()|:0129-.?",
    "",
    "",
    "\n\n",
    "\xa0",
    "\u3000",
    "Head",
    "head",
    "B-",
    "O",
    "1-2",
]
CONTRACTED = (
    "# text = Voy al mar del sur\n1\tVoy\tir\tVERB\t_\tMood=Ind\t0\troot\t_\t_\n"
    "2-3\tal\t_\t_\t_\t_\t_\t_\t_\t_\n2\ta\ta\tADP\t_\t_\t4\tcase\t_\t_\n"
    "3\tel\tel\tDET\t_\t_\t4\tdet\t_\t_\n3.1\tva\tir\tVERB\t_\t_\t_\t_\t1:conj\t_\n"
    "4\tmar\tmar\tNOUN\t_\t_\t1\tobl\t_\tSpaceAfter=No\n\n"
)
HEADLESS = (
    "1\t갔다\t가\t_\tpvg+ep+ef\t_\t_\t_\t_\tA=b|OrigLemma=가+았+다\n"
    "2\t가\t가+아\t_\tpvg+ef\t_\t_\t_\t_\t_\n\n"
)
CHUNKED = (
    "# text = 갔다 가\n1\t가\tVV\t0\tB-PX\n2\t았\tEP\t0\tE-PX\n"
    "3\t다\tEF\t1\tI-PX\n4\t가\tVV\t0\tS-PX\n\n"
)
CASES = {
    "Korean CoNLL-U": ("conllu", ["ncn", "jcs", "pvg"], True, [KOREAN["conllu"], HEADLESS]),
    "other CoNLL-U": ("conllu", ["NN", "VB"], False, [CONTRACTED, CONTRACTED.partition("\n")[2]]),
    "numbered chunks": ("bio", ["NNG", "JKS"], True, [KOREAN["bio"], CHUNKED]),
    "plain chunks": (
        "bio",
        ["NN", "VB"],
        False,
        ["-DOCSTART- -X- O\n\n", "a DT I-NP\nb NN I-VP\n\n"],
    ),
    "Sinica": (
        "sinica",
        ["Nab", "VC2[+NEG]", "COMMACATEGORY"],
        False,
        [SINICA, "NP(a:Head:N:貓|head:N:狗)# ，(A)\n"],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_compiled_reader_agrees_with_the_plain_one(sift, monkeypatch, case):
    format, tags, joins, extras = CASES[case]
    rng = random.Random(11)
    sentences = [random_sentence(rng, tags, joins, FORMS) for _ in range(700)]
    sentences.sort(key=lambda each: not any(token.joined for token in each.tokens))
    texts = [*write_sentences(sentences, format), *extras * 350]
    rng.shuffle(texts)
    for row in range(100, len(texts), 2):
        pieces = re.split(r"([\t\n ()|:+-])", texts[row])
        pieces[rng.randrange(len(pieces))] = rng.choice(DAMAGE)
        texts[row] = "".join(pieces)
    left, parse_all = [], LineFormat.parse_all

    def counted(reader, found, *rest):
        left.extend(found := list(found))
        return parse_all(reader, found, *rest)

    monkeypatch.setattr(line_format, "LEAST_COMPILED_BYTES", 0)
    monkeypatch.setattr(LineFormat, "parse_all", counted)
    good, bad = sift("".join(texts), format=format)
    assert len(left) < 0.65 * len(texts) and len(bad) > 50
    monkeypatch.setattr(line_format, "LEAST_COMPILED_BYTES", 2**40)
    expected, expected_bad = sift("".join(texts), format=format)
    for one, other in zip(good, expected, strict=True):
        assert one == other
    assert list(map(str, bad)) == list(map(str, expected_bad))
