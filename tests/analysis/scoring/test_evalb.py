import json
import random

import pytest

from sureparse.analysis.scoring.evalb import ERROR, SKIPPED, VALID, read_parameters, score_evalb
from sureparse.corpus.errors import SureparseError

TREE = "(S (NP (DT the) (NN owl)) (VP (VBD flew) (PRT (RP off))) (. .))"


def score(gold, test, *parameters):
    return score_evalb(gold, test, read_parameters("\n".join(parameters), "my.prm"))


def brackets(gold, test, *parameters):
    (row,) = score(gold, test, *parameters).rows
    return row.correct, row.gold, row.predicted


def test_the_official_example_is_reproduced(data):
    gold, test, parameters, expected = (
        (data / f"evalb/sample.{suffix}").read_text() for suffix in ("gld", "tst", "prm", "rsl")
    )
    result = score(gold, test, parameters)
    # The example predates the F measure, and its crossing total is not the sum of its rows.
    printed = [line for line in result.report().splitlines() if "FMeasure" not in line]
    assert printed == expected.replace("95     16", "95      1").splitlines()
    assert len(result.problems) == 5


def test_deleted_words_do_not_move_brackets():
    moved = "(S (NP (DT the) (NN owl)) (VP (VBD flew) (PRT (RP off)) (. .)))"
    assert brackets(TREE, moved) == (3, 4, 4)
    assert brackets(TREE, moved, "DELETE_LABEL .") == (4, 4, 4)


def test_empty_elements_and_roots_are_left_to_the_parameters():
    gold = "(TOP (S (NP-SBJ (-NONE- *)) (VP=2 (VB go))))"
    deletions = "DELETE_LABEL -NONE-", "DELETE_LABEL TOP"
    assert brackets(gold, gold) == (4, 4, 4)
    assert brackets(gold, "(S(VP(VB go)))", *deletions) == (2, 2, 2)
    assert brackets(gold, "( (S (VP (VB go))))", *deletions) == (2, 2, 3)
    assert score(gold, gold, "DELETE_LABEL_FOR_LENGTH -NONE-").rows[0].length == 1


def test_equivalent_labels_and_words():
    other = TREE.replace("PRT", "ADVP")
    assert brackets(TREE, other) == (3, 4, 4)
    assert brackets(TREE, other, "EQ_LABEL ADVP PRT") == (4, 4, 4)
    assert brackets(TREE, other, "LABELED 0") == (4, 4, 4)
    assert brackets(TREE, TREE.replace("the", "The"), "EQ_WORD The the") == (4, 4, 4)


def test_a_quote_deleted_on_one_side_only_is_kept():
    gold = "(NP (NP (NNS owls) (POS ')) (NNS eggs))"
    test = "(NP (NP (NNS owls) ('' ')) (NNS eggs))"
    quotes = "DELETE_LABEL ''", "QUOTE_LABEL ''", "QUOTE_LABEL POS"
    assert brackets(gold, test, *quotes) == brackets(test, gold, *quotes) == (2, 2, 2)
    with pytest.raises(SureparseError, match="it has 2 words and the gold has 3"):
        score(gold, test, quotes[0])


def test_skipped_and_wrong_sentences_are_counted_apart():
    lines = [TREE, "", "(())", TREE.replace("owl", "bat"), TREE[:-1], TREE + ")", "(S a b)", ""]
    result = score(f"{TREE}\n" * 8, "\r\n".join(lines) + "\r\n", "CUTOFF_LEN 4")
    assert [row.status for row in result.rows] == [VALID, SKIPPED, SKIPPED, *[ERROR] * 4, SKIPPED]
    assert result.problems[0] == "test, line 4: it has 'bat' where the gold has 'owl'"
    summary = json.loads(json.dumps(result.summary()))
    assert [summary[key] for key in ("f1", "gold", "errors", "skipped")] == [100, 4, 4, 3]
    assert summary["cutoff"]["total"] == 0
    assert "Bracketing FMeasure       = 100.00\n" in result.report()
    assert (result + result).summary()["gold"] == 8


@pytest.mark.parametrize(
    ("gold", "test", "message"),
    [
        (f"{TREE}\n{TREE}", TREE, "gold has 2 lines and test has 1"),
        (TREE, f"{TREE}\n{TREE}", "gold has 1 lines and test has 2"),
        ("(S\n(VB go))", "(S\n(VB go))", "gold, line 1: a bracket is not closed"),
        (f"{TREE}\n" * 13, f"{TREE}\n" + "(NN owl)\n" * 12, "(?s)test, line 2.*MAX_ERROR"),
    ],
)
def test_files_that_do_not_pair_are_refused(gold, test, message):
    with pytest.raises(SureparseError, match=message):
        score(gold, test)


@pytest.mark.parametrize("line", ["LABELLED 1", "CUTOFF_LEN many", "EQ_LABEL A", "DELETE_LABEL"])
def test_a_bad_parameter_gives_its_line(line):
    with pytest.raises(SureparseError, match=f"my.prm, line 3: '?{line.split()[0]}"):
        read_parameters(f"# a comment\n\n{line}\n", "my.prm")


def test_a_deep_tree():
    tree = "(X (A a) " * 2000 + ")" * 2000
    assert brackets(tree, tree) == (2000, 2000, 2000)


def test_crossing_agrees_with_its_definition():
    choose = random.Random(0)

    def forest():
        items, spans = [("(A a)", i, i + 1) for i in range(9)], []
        for _ in range(choose.randrange(9)):
            first = choose.randrange(len(items))
            group = items[first : first + choose.randint(1, 3)]
            spans.append((group[0][1], group[-1][2]))
            items[first : first + len(group)] = [
                (f"(X {' '.join(g[0] for g in group)})", *spans[-1])
            ]
        return " ".join(item[0] for item in items), spans

    for _ in range(300):
        (gold, targets), (test, guesses) = forest(), forest()
        crossing = sum(any(a < c < b < d or c < a < d < b for a, b in targets) for c, d in guesses)
        assert score(gold, test).rows[0].crossing == crossing
