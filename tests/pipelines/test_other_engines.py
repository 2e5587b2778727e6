"""Spark, DuckDB and Polars read a dataset, whatever the types of the columns that it keeps."""

import shutil
from datetime import datetime
from decimal import Decimal

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from sureparse.pipelines import api
from tests.stored_formats import DATA

pytestmark = pytest.mark.slow

MOMENT = pa.array([1_000_001_999], pa.timestamp("ns"))
AWKWARD = {
    "seen": MOMENT,
    "zoned": MOMENT.cast(pa.timestamp("ns", "Asia/Seoul")),
    "visits": pa.ListArray.from_arrays([0, 1], MOMENT),
    "post": pa.StructArray.from_arrays([MOMENT], ["at"]),
    "hour": pa.array([3_600_000], pa.time32("ms")),
    "half": pa.array(np.array([1.5], np.float16)),
    "vast": pa.array([Decimal("1.25")], pa.decimal256(50, 2)),
    "key": pa.array([bytes(16)], pa.uuid()),
}
EXPECTED = [(datetime(1970, 1, 1, 0, 0, 1, 1), "01:00:00.000", 1.5, "1.25")] * 2
COMPARED = ["seen", "hour", "half", "vast"]


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    folder = tmp_path_factory.mktemp("engines")
    for day in ("1", "2"):
        pq.write_table(pa.table({"text": ["Dogs bark."], **AWKWARD}), folder / f"{day}.parquet")
        written = api.annotate(
            folder / f"{day}.parquet",
            DATA / "format-2/models/rules-default",
            folder / "out",
            text_column="text",
            keep=list(AWKWARD),
            append=True,
        )
    return written.path


def test_duckdb(dataset):
    rows = duckdb.sql(f"select {', '.join(COMPARED)} from '{dataset}/*.parquet'")
    assert rows.fetchall() == EXPECTED


def test_polars(dataset):
    frame = pytest.importorskip("polars").read_parquet(f"{dataset}/*.parquet")
    assert frame.select(COMPARED).rows() == EXPECTED


def test_spark(dataset, monkeypatch):
    sql = pytest.importorskip("pyspark.sql")
    if not shutil.which("java"):
        pytest.skip("Java is not installed")
    monkeypatch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
    builder = sql.SparkSession.builder.master("local[1]").config("spark.ui.enabled", "false")
    with builder.config("spark.driver.host", "127.0.0.1").getOrCreate() as spark:
        rows = spark.read.parquet(dataset).collect()
    assert [tuple(row[name] for name in COMPARED) for row in rows] == EXPECTED
    assert rows[0].tokens[0].form == "Dogs"
