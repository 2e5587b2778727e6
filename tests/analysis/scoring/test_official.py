import json
import random
from collections import Counter
from itertools import pairwise

import pytest
from click.testing import CliRunner

from sureparse.analysis.scoring.arcs import ArcScore
from sureparse.analysis.scoring.official import score_official, total
from sureparse.corpus.errors import SureparseError
from sureparse.pipelines.cli import main
from tests.validation import assert_equal_to_udeval


def cut(generator, items, share):
    cuts = [0, *(at for at in range(1, len(items)) if generator.random() < share), len(items)]
    return [items[start:end] for start, end in pairwise(cuts)]


def random_sentence(generator, tokens):
    pick, lines, count = generator.choice, [], 0
    for token in tokens:
        forms = [token]
        if generator.random() < 0.25:
            forms = generator.choices(["a", "b", "A", "ab"], k=pick([2, 3]))
            lines.append(f"{count + 1}-{count + len(forms)}\t{token}" + "\t_" * 8)
        for form in forms:
            count += 1
            head = pick([count - 1, 1]) if count > 1 else 0
            relation = pick(["obj", "obj:x", "case", "punct"]) if head else "root"
            feats = pick(["_", "Case=Nom", "Case=Nom|Typo=Yes", "Case=Nom"])
            tags = pick("xx_y"), pick(["NOUN", "NOUN", "ADP"]), pick("nnv"), feats
            lines.append("\t".join(map(str, [count, form, *tags, head, relation, "_", "_"])))
    return "\n".join(lines) + "\n\n"


def random_analysis(generator, text):
    tokens = [" ".join(cut(generator, each, 0.1)) for each in cut(generator, text, 0.7)]
    return [random_sentence(generator, each) for each in cut(generator, tokens, 0.2)]


def test_every_figure_equals_udevals():
    generator = random.Random(0)
    for _ in range(400):
        text = "".join(generator.choices("ab", k=generator.randrange(1, 30)))
        sides = random_analysis(generator, text), random_analysis(generator, text)
        assert_equal_to_udeval(score_official(*sides).figures(), *sides)


def test_the_command_scores_files_whose_words_differ(tmp_path):
    generator = random.Random(1)
    sides = [random_analysis(generator, "abba" * 50) for _ in range(2)]
    paths = [tmp_path / "gold.conllu", tmp_path / "predicted.conllu"]
    for path, sentences in zip(paths, sides, strict=True):
        path.write_text("".join(sentences))
    result = CliRunner().invoke(main, ["score", *map(str, paths), "--json"])
    assert_equal_to_udeval(json.loads(result.stdout)["official"], *sides)
    same = CliRunner().invoke(main, ["score", str(paths[0]), str(paths[0])])
    assert "MLAS" in same.stdout and "Exact match" in same.stdout


def test_scores_add_up_over_shards():
    generator = random.Random(2)
    gold, predicted = ([random_analysis(generator, "abab" * 9) for _ in "12"] for _ in "gp")
    one, two = ArcScore(Counter(words=1)), ArcScore(Counter(words=2))
    shards = [score_official(*sides, one) for sides in zip(gold, predicted, strict=True)]
    assert total(shards) == score_official(gold[0] + gold[1], predicted[0] + predicted[1], two)
    assert total([shards[0], one]) == total([one, shards[0]]) == two


def test_another_text_is_refused():
    generator = random.Random(3)
    with pytest.raises(SureparseError, match="'abb' where the prediction has 'aba'"):
        score_official(random_analysis(generator, "abb"), random_analysis(generator, "aba"))
