"""`rules` and `parse --explain`."""

import json
import re
import shutil
import unicodedata
from pathlib import Path

import pytest

from sureparse.models import load

GRAMMAR = """\
%format 1
a: | ncn | -> (NP ncn)  support=50 error=1
b: | pvg | -> (VP pvg)  support=70 error=2.5
c: | NP + 을/jco VP | -> (VP NP + jco VP)  support=9 error=20
d: | ncn | + xsn -> null
"""


@pytest.fixture(scope="module")
def small(paper_grammar, tmp_path_factory):
    folder = shutil.copytree(paper_grammar, tmp_path_factory.mktemp("inspect") / "small")
    (folder / "grammar.txt").write_text(GRAMMAR)
    return folder


def test_rules_are_printed_as_their_file_has_them(cli, small):
    result = cli("rules", small)
    assert result.stdout == GRAMMAR.partition("\n")[2]
    assert result.stderr.endswith("\n4 of 4 rules match.\n")


@pytest.mark.parametrize(
    ("flags", "names"),
    [
        ("--label VP", "bc"),
        ("--tag ncn", "ad"),
        ("--tag ncn --tag xsn", "d"),
        ("--tag NP", "c"),
        ("--word 을", "c"),
        (unicodedata.normalize("NFD", "--word 을"), "c"),
        ("--name a --name c", "ac"),
        ("--min-support 50", "ab"),
        ("--min-error 2.5 --max-error 10", "b"),
        ("--sort support --top 2", "ba"),
        ("--sort error", "cbad"),
        ("--label ADVP", ""),
    ],
)
def test_filters(cli, small, flags, names):
    listed = json.loads(cli("rules", small, *flags.split(), "--json").stdout)
    assert "".join(rule["name"] for rule in listed) == names


def test_a_chunkers_rules_are_listed_too(cli):
    every = cli("rules", "ko-chunks").stdout.splitlines()
    some = cli("rules", "ko-chunks", "--label", "VP").stdout.splitlines()
    assert len(every) == len(load("ko-chunks").rules)
    assert some == [line for line in every if re.search(r"> [BI]-VP", line)] != []


def test_a_tagger_has_no_rules(cli, sure_grammar):
    cli("rules", sure_grammar / "tagger", fails="has no rules")


def test_explain_gives_each_step_with_its_rule(cli, small):
    text = cli("parse", "--model", small, "--explain", "밥/ncn+을/jco 먹/pvg+었/ep+다/ef").stdout
    assert text.startswith("밥을 먹었다\n")
    assert text.rstrip().splitlines()[-9:] == [
        "Steps, inner phrases first",
        "  1. NP 99%  밥",
        "       a: | ncn | -> (NP ncn)  support=50 error=1",
        "  2. VP 97%  먹",
        "       b: | pvg | -> (VP pvg)  support=70 error=2.5",
        "  3. VP 80%  밥을 먹",
        "       c: | NP + 을/jco VP | -> (VP NP + jco VP)  support=9 error=20",
        "",
        "Left unjoined: VP + ep + ef",
    ]


def test_explain_names_just_what_the_precision_withheld(cli, sure_grammar, tagged_lines):
    model = load(sure_grammar)
    precision = model.manifest.curve("given").points[-1].precision
    flags = ["--model", sure_grammar, "--precision", precision, "--explain"]
    text = cli("parse", *flags, stdin="".join(tagged_lines)).stdout
    kept, fullest = (
        [
            phrase.label
            for sentence in model.parse_all(tagged_lines, each)
            for phrase in sentence.phrases
        ]
        for each in (precision, 0)
    )
    steps = re.findall(r"^ +\d+\. (\w+)\?? \d+%  .*?( \(withheld\))?\n {7}\S+: .*\|", text, re.M)
    assert len(kept) < len(fullest)
    assert sorted(label for label, _ in steps) == sorted(fullest)
    assert sorted(label for label, withheld in steps if not withheld) == sorted(kept)
    assert f"Withheld, since a precision of {precision:.1f} needs a confidence of" in text


def test_explain_gives_a_chunkers_rule_for_each_word(cli):
    tagged = "새/MM 책/NNG+을/JKO 읽/VV+는다/EF"
    text = cli("parse", "--model", "ko-chunks", "--explain", tagged).stdout
    steps = re.findall(r"^ +\d\. (\S+)  (\S+)\n {7}(.*)", text, re.M)
    assert [step[:2] for step in steps] == [("B-NP", "새"), ("I-NP", "책을"), ("B-VP", "읽는다")]
    assert {step[2] for step in steps} <= set(cli("rules", "ko-chunks").stdout.splitlines())


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("dependency-default", r"(?m)^ ?\d 읽\+었\+다\+\. .* root"),
        ("dependency-paper", r"(?m)^ ?\d 책\+을 .*→\d"),
        ("tagger-default", r"동생/ncn"),
        ("patterns-default", r"1\. NP.*  老師\n {7}\S"),
        ("patterns-paper", r"1\. NP.*  老師\n {7}\S"),
    ],
)
def test_explain_serves_every_kind_of_model(cli, model, expected):
    stored = Path(__file__).parents[1] / "data/format-1"
    text = (stored / f"inputs/{model}.txt").read_bytes()
    result = cli("parse", "--model", stored / "models" / model, "--explain", stdin=text)
    assert re.search(expected, result.stdout)


def test_explain_lists_what_an_underspecified_phrase_stands_for(cli, tmp_path):
    left, right = "(X (Y (A a) (B b)) (C c))\n", "(X (A a) (Z (B b) (C c)))\n"
    trees, model = tmp_path / "trees", tmp_path / "model"
    trees.write_text((left + right + right + left) * 10)
    cli("train", "rules", trees, "--method", "paper", "--no-tagger", "--out", model)
    text = cli("parse", "--model", model, "--explain", "a/A b/B c/C").stdout
    assert sorted(re.findall(r"20 × (.+)", text)) == ["(X (Y A B) C)", "(X A (Z B C))"]


def test_explain_sends_no_commands_to_the_terminal(cli, small):
    text = cli("parse", "--model", small, "--explain", "\x1b[2J/ncn+을/jco 먹/pvg").stdout
    assert "[2J" in text and "\x1b" not in text
