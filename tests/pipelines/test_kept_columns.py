"""Kept columns from the command line to a query."""

import json

import pyarrow.parquet as pq
import pytest

from sureparse.corpus.reading import survey


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
def test_workers_settle_the_types_of_a_large_input(cli, demo, tmp_path, monkeypatch, workers):
    monkeypatch.setattr(survey, "_LEAST_SPREAD_BYTES", 0)
    monkeypatch.setattr(survey, "_SHARD_BYTES", 3000)
    rows = ["text,stars,day,genre", *["아이가 공을 찼다.,4,3/5/2024,news"] * 150]
    (tmp_path / "2024-Han.csv").write_text("\n".join([*rows, "개가 잔다.,10.5,12/25/2023,7"]))
    flags = ["--keep=stars", "--keep=day", "--keep=genre", "--name-fields={year}-{speaker}.csv"]
    out, model = tmp_path / "parsed", demo.folder / "model"
    result = cli(
        "annotate",
        tmp_path / "2024-Han.csv",
        *flags,
        "--model",
        model,
        "--out",
        out,
        "--workers",
        workers,
    )
    assert "Reading the kept columns" in result.stderr
    assert "'day' is kept as dates; month first" in result.stderr
    assert json.loads((out / "_manifest.json").read_text())["kept"] == {
        "stars": "double",
        "day": "date32[day]",
        "genre": "string",
        "year": "int64",
        "speaker": "string",
    }
    assert pq.read_table(out)["speaker"].unique().to_pylist() == ["Han"]
    hits = cli("search", out, "NP", "--where=stars>5", "--where=day<2024", "--json").stdout
    assert {json.loads(line)["day"] for line in hits.splitlines()} == {"2023-12-25"}
