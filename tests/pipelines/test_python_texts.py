"""Parsing the texts that a program holds."""

import multiprocessing
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from sureparse.corpus import SureparseError
from sureparse.models import load

TEXTS = [
    "The council approved a new plan. It will meet again.",
    None,
    "",
    "the/DT cat/NN",
    "Cafe\u0301 owners\nwere not pleased 🙂",
]


@pytest.fixture(scope="module")
def english():
    return load("en-phrases", "en-arcs")


def test_a_table_has_the_rows_that_annotate_gives(cli, english, tmp_path):
    pq.write_table(pa.table({"text": TEXTS}), tmp_path / "texts.parquet")
    models = ["--model", "en-phrases", "--model", "en-arcs", "--precision", "80"]
    cli("annotate", tmp_path / "texts.parquet", *models, "--out", tmp_path / "parsed")
    expected, found = pq.read_table(tmp_path / "parsed"), english.parse_arrow(TEXTS, 80)
    assert found.schema.names == expected.schema.names
    rows = [row for row in expected.drop_columns("source").to_pylist() if row["offset"] != 1]
    assert found.drop_columns("source").to_pylist() == rows
    assert found["offset"].to_pylist() == [0, 0, 2, 3, 4]
    assert english.columns == ("phrases", "arcs")


@pytest.mark.parametrize(
    "column",
    [
        iter,
        tuple,
        pa.array,
        lambda texts: pa.array(texts, pa.large_string()).dictionary_encode(),
        lambda texts: pa.chunked_array([texts[:2], texts[2:]], pa.string()),
        lambda texts: pd.Series(texts, index=[9, 8, 7, 6, 5]),
        lambda texts: pd.Series(texts, dtype="string"),
        lambda texts: np.array([np.nan if each is None else each for each in texts], object),
        pl.Series,
    ],
)
def test_any_kind_of_column_gives_the_same_table(english, column):
    assert english.parse_arrow(column(TEXTS)).equals(english.parse_arrow(TEXTS))


def test_missing_texts_give_no_row_and_the_others_keep_their_numbers(english):
    assert [each.offset for each in english.parse_all([None, "Go.", np.nan, pd.NA, "Stop."])] == [
        1,
        4,
    ]
    for nothing in ([], [None], pd.Series([np.nan])):
        table = english.parse_arrow(nothing)
        assert (len(table), table.schema) == (0, english.parse_arrow(["Go."]).schema)


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        ("one string", "many texts"),
        (b"bytes", "many texts"),
        (pd.DataFrame({"text": ["Go."]}), "not a table"),
        (pa.table({"text": ["Go."]}), "not a table"),
        ({"text": "Go."}, "not a table"),
        (["Go.", 7], "Text 1 is of the type int"),
        ([["Go."]], "Text 0 is of the type list"),
        (["half \ud83d"], "surrogate"),
    ],
)
def test_what_is_no_series_of_texts_is_refused(english, texts, cause):
    for parse in (english.parse_arrow, lambda texts: list(english.parse_all(texts))):
        with pytest.raises(SureparseError, match=cause):
            parse(texts)


PROSE = [
    "CI/CD",
    "CI/CD TV/CD",
    "CI/CD and TV/CD",
    "Login/IN",
    "AC/DC N/A",
    "he/she and/or",
    "audio/CD video/DVD",
    "MAX_CD MIN_CD",
    "(note (see below))",
    "(OK (fine) (good))",
]


@pytest.mark.parametrize("text", PROSE)
def test_a_guess_at_the_format_drops_no_character(cli, english, text):
    assert " ".join(each.text for each in english.parse(text)) == text
    assert (
        cli("parse", "--model", "en-phrases", "--to", "text", text).stdout.split() == text.split()
    )


def test_text_that_is_tagged_is_still_read_so(english):
    for text in ("the/DT cat/NN", "(NP (DT the) (NN cat))", "the_DT cat_NN"):
        assert [each.text for each in english.parse(text)] == ["the cat"]
    assert [each.text for each in load("ko-phrases").parse("밥/NNG")] == ["밥"]
    with pytest.raises(SureparseError, match="not form/tag"):
        english.parse("the/DT old cat/NN sat/VBD")


def test_a_model_with_no_tagger_takes_a_column_of_tagged_texts(paper_grammar, tagged_lines):
    model = load(paper_grammar)
    table = model.parse_arrow(tagged_lines)
    assert table["text"].to_pylist() == [each.text for each in model.parse_all(tagged_lines)]
    assert any(table["phrases"].to_pylist())


def test_models_that_cannot_work_together_are_refused():
    with pytest.raises(SureparseError, match="both fill the column"):
        load("en-phrases", "ko-phrases")
    with pytest.raises(SureparseError, match="tag sets differ"):
        load("en-phrases", "ko-arcs")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("names", [["ko-phrases"], ["ko-arcs"], ["en-phrases", "en-arcs"]], ids=str)
def test_a_model_survives_threads_pickling_and_forks(names):
    model = load(*names)
    text = "동생이 책 {}권을 샀다." if "ko" in names[0] else "She bought {} books."
    tasks = [[text.format(task * 100 + n) for n in range(50)] for task in range(8)]
    with ThreadPoolExecutor(4) as threads:
        together = list(threads.map(model.parse_arrow, tasks))
    alone = [model.parse_arrow(task) for task in tasks]
    assert together == alone
    assert pickle.loads(pickle.dumps(model)).parse_arrow(tasks[0]) == alone[0]
    forking = multiprocessing.get_context("fork")
    results = forking.Queue()
    child = forking.Process(target=lambda: results.put(model.parse_arrow(tasks[1])))
    child.start()
    assert results.get(timeout=120) == alone[1]
    child.join()
