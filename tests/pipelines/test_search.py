import csv
import json
import subprocess
import sys
import unicodedata
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from rich.cells import cell_len

from sureparse.analysis import tasks
from sureparse.analysis.search import search
from sureparse.corpus.batch import Batch
from sureparse.corpus.sentence import Arc, Phrase, Sentence, Token
from sureparse.pipelines.jobs import workers
from tests.analysis.corpora import reviews, words, write_dataset

FIRST_FORMAT = Path(__file__).parents[1] / "data/format-1/dataset"


@pytest.fixture(autouse=True)
def working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tasks, "_LEAST_SLICE_TOKENS", 1000)


@pytest.fixture(scope="module")
def rated(tmp_path_factory):
    return write_dataset(tmp_path_factory.mktemp("search") / "rated", reviews(), parts=7)


@pytest.fixture
def korean():
    tokens = [
        Token("😀", "SW", False, 0, 1),
        Token("그것", "NP", False, 2, 4),
        Token("을", "JKO", True, 4, 5),
        Token("먹", "VV", False, 6, 7),
        Token("었", "EP", True, 7, 8),
        Token("다", "EF", True, 8, 9),
        Token(".", "SF", True, 9, 10),
    ]
    written = Sentence(
        tokens, arcs=[Arc(2, 3, "obj", 0.5)], text="😀\t그것을 먹었다.\x1b[2J", id="a"
    )
    arcs = [Arc(1, 3, "nsubj", 0.9), Arc(2, 3, "obj", 0.9)]
    bare = Sentence(words("형/NNG+이/JKS 사과/NNG+를/JKO 먹/VV+ㄴ다/EF"), arcs=arcs, id="b")
    return write_dataset("korean", Batch.from_sentences([written, bare]))


def test_every_hit_is_counted_written_and_placed(cli, rated):
    sentences = reviews().sentences()
    expected = [each.offset for each in sentences if "war" in each.text.split()]
    pattern = "NP < (NN < war)"
    printed = cli("search", rated, pattern, "--top", 3, "--out", "out", "--csv").stdout.splitlines()
    assert printed[3:] == [f"{len(expected)} hits in 600 sentences; these are the first 3."]
    assert printed[0].endswith(f"reviews.csv:{expected[0]}")

    table = pq.read_table("out")
    assert table["offset"].to_pylist() == expected
    for hit in table.to_pylist():
        sentence = sentences[hit["offset"]]
        assert hit["left"] + hit["match"] + hit["right"] == sentence.text
        assert hit["match"] == sentence.text[hit["start"] : hit["end"]]
        assert hit["match"] == sentence.surface(sentence.phrases[1])
        assert hit["confidence"] == sentence.phrases[1].confidence
    assert table.equals(search(rated, pattern))
    assert table[:170].equals(search(Path(rated), pattern, top=170))
    with open("out/_hits.csv", encoding="utf-8-sig", newline="") as file:
        assert [row["match"] for row in csv.DictReader(file)] == table["match"].to_pylist()
    lines = cli("search", rated, pattern, "--json").stdout.splitlines()
    assert [json.loads(line)["rating"] for line in lines] == table["rating"].to_pylist()


def test_hits_are_limited_by_confidence_and_by_kept_columns(cli, rated):
    every = search(rated, "NP").to_pylist()
    assert search(rated, "NP", min_confidence=0.9, where="rating>=4.5").to_pylist() == [
        hit for hit in every if hit["rating"] == 5 and hit["confidence"] > 0.6
    ]
    flags = ["--where", "rating != 5", "--where", "source=reviews.csv", "--top", 0]
    count = sum(hit["rating"] == 1 for hit in every)
    assert cli("search", rated, "NP", *flags).stdout == f"{count} hits in 600 sentences.\n"


def test_pairs_are_found_by_dictionary_form_and_relation(korean):
    def found(**query):
        return [
            f"{h['left']}[{h['match']}]{h['right']}" for h in search(korean, **query).to_pylist()
        ]

    objects = ["😀\t[그것을 먹었다].\x1b[2J", "형이 [사과를 먹는다]"]
    for relation in ("object", "obj", "을", "를"):
        assert found(head="먹다", relation=relation) == objects
    assert found(head=unicodedata.normalize("NFD", "먹다"), dependent="사과") == objects[1:]
    assert found(relation="object", min_confidence=0.8) == objects[1:]
    assert found(relation="subject") == ["[형이 사과를 먹는다]"]


@pytest.mark.parametrize("columns", [70, 100, 200])
def test_a_concordance_is_aligned_and_cannot_steer_the_terminal(cli, columns, monkeypatch):
    def sentence(left, match, right):
        texts = [left, match, right]
        tokens = [Token(text, "NN") for text in texts]
        return Sentence(tokens, [Phrase("NP", 1, 2, confidence=0.5)], source="a\x1b[2J")

    texts = [
        ["a", "b", "c"],
        ["가나다" * 40, "小貓" * 50, "😀" * 70],
        ["é漢", "\x1b[1m\n", "\u202e"],
    ]
    write_dataset("wide", Batch.from_sentences(sentence(*each) for each in texts))
    monkeypatch.setenv("COLUMNS", str(columns))
    *lines, _ = cli("search", "wide", "NP").stdout.splitlines()
    assert len(lines) == 3 and "\x1b" not in "".join(lines)
    assert max(map(cell_len, lines)) <= columns
    for mark in ("[", " NP "):
        assert len({cell_len(line[: line.index(mark)]) for line in lines}) == 1


def test_a_query_that_cannot_match_says_why(cli, korean):
    assert "Did you mean 먹다?" in cli("search", korean, "--head", "먹").stderr
    assert "one of subject, object" in cli("search", korean, "--relation", "objekt").stderr
    notices = cli("search", korean, "np < VV").stderr
    assert "has no phrases" in notices and "of the dataset is np." in notices


def test_what_cannot_work_is_refused(cli, rated):
    cli("search", rated, fails="either a pattern")
    cli("search", rated, "NP", "--head", "film", fails="either a pattern")
    cli("search", rated, "NP", "--csv", fails="need --out")
    cli("search", rated, "NP", "--from", "arcs", fails="not in arcs")
    cli("search", rated, "NP", "--where", "stars=5", fails="one of rating")
    cli("search", rated, "NP", "--where", "rating=five", fails="int64")
    cli("search", rated, "NP", "--where", "rating", fails="no condition")
    cli("search", rated, "NP", "--precision", 99, fails="--min-confidence")
    cli("search", rated, "--head", "\udcff", fails="not UTF-8")
    cli("search", rated, "NP", "--out", rated, fails="another folder")


def test_no_hit_gives_an_empty_table(cli, rated):
    cli("search", rated, "VP < VP", "--out", "out")
    assert pq.read_table("out").equals(search(rated, "NP")[:0])


def test_a_dataset_of_the_first_format_is_searched():
    assert search(FIRST_FORMAT, "ncn < 책")["match"].to_pylist() == ["책"]
    assert len(search(FIRST_FORMAT, head="읽다"))


@pytest.mark.slow
def test_a_large_dataset_is_a_beam_job_with_the_same_hits(cli, rated, monkeypatch):
    cli("search", rated, "NN $. NN", "--out", "small")
    monkeypatch.setattr(workers, "SMALL_TOKENS", 0)
    monkeypatch.setattr(workers, "in_this_process", None)
    cli("search", rated, "NN $. NN", "--out", "large")
    assert Path("small/hits.parquet").read_bytes() == Path("large/hits.parquet").read_bytes()


@pytest.mark.slow
def test_a_small_dataset_needs_no_beam(rated):
    program = (
        "import sys; from sureparse.pipelines.cli import main\n"
        "main.main(sys.argv[1:], standalone_mode=False); assert 'apache_beam' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program, "search", rated, "NP"], check=True)
