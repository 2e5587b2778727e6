"""The manual's recipes run as they are printed, each where its reader would run it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner

from sureparse.pipelines import api
from sureparse.pipelines.cli import main
from tests.test_docs import RECIPES, ROOT, blocks, shell_commands

pytestmark = pytest.mark.slow

BEAM, NOTEBOOK, SPARK, DAILY = (block.code for block in blocks(RECIPES))


@pytest.fixture(autouse=True)
def examples(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "docs/examples", tmp_path / "examples"))


def run_script(code, **variables):
    Path("recipe.py").write_text(code, "utf-8")
    environment = os.environ | variables
    command = [sys.executable, "recipe.py"]
    return subprocess.run(command, capture_output=True, text=True, env=environment, timeout=900)


def test_the_beam_recipe_passes_its_own_test_and_that_test_can_fail():
    assert (done := run_script(BEAM)).returncode == 0, done.stderr
    assert "Failed assert" in run_script(BEAM.replace('(1, "The soup")', '(2, "Soup")')).stderr


def test_the_notebook_recipe_shows_progress_in_a_real_kernel(tmp_path, monkeypatch):
    manager = pytest.importorskip("jupyter_client.manager")
    for name in ("JUPYTER_RUNTIME_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(name, str(tmp_path / name))
    kernel, client = manager.start_new_kernel(startup_timeout=300)

    def cell(code):
        messages = []
        reply = client.execute_interactive(code, output_hook=messages.append, timeout=900)
        assert reply["content"]["status"] == "ok", "\n".join(reply["content"]["traceback"])
        return "".join(each["content"].get("text", "") for each in messages)

    try:
        shown = cell(NOTEBOOK)
        assert "Annotating: 0%\r" in shown and "Annotating: done" in shown
        assert cell("print(subjects['form'].iloc[0], subjects['rating'].iloc[0])") == "국물이 5\n"
        assert cell("print('국물' in set(complaints['dependent']))") == "True\n"
        for job in (
            "extract('terms', parsed)",
            "search(parsed, text='국물')",
            "search(parsed, text='국물', by='rating', workers=2)",
            "sketch(parsed, '국물')",
            "export(parsed, to='conllu')",
        ):
            assert ": 0%\r" in cell(f"result = api.{job}")
    finally:
        client.stop_channels()
        kernel.shutdown_kernel(now=True)


AFTER_SPARK = """
import os, uuid

def loaded(batches):
    list(batches)
    import pyarrow as pa
    mark = vars(model.value).setdefault("mark", uuid.uuid4().hex)
    yield pa.record_batch({"worker": [os.getpid()], "mark": [mark]})

tasks = spark.range(0, 6, 1, 6).mapInArrow(loaded, "worker long, mark string").collect()
assert len(set(tasks)) == len({each.worker for each in tasks}) < len(tasks), tasks
assert spark.read.parquet("timed").first().seen.year == 2024
"""


def test_the_spark_recipe_gives_the_rows_of_annotate_and_spark_reads_a_dataset():
    pytest.importorskip("pyspark")
    if not shutil.which("java"):
        pytest.skip("Java is not installed")
    import pandas as pd

    seen = pd.to_datetime(["2024-06-01 12:00:00"]).as_unit("ns")
    pd.DataFrame({"text": ["비가 온다."], "seen": seen}).to_parquet("timed.parquet")
    api.annotate("timed.parquet", "ko", "timed", keep="seen")
    settings = ["ui.enabled=false", "driver.host=127.0.0.1", "driver.bindAddress=127.0.0.1"]
    flags = " ".join(f"--conf spark.{each}" for each in settings)
    done = run_script(
        SPARK + AFTER_SPARK,
        SPARK_LOCAL_IP="127.0.0.1",
        PYSPARK_PYTHON=sys.executable,
        PYSPARK_SUBMIT_ARGS=f"--master local[1] {flags} pyspark-shell",
    )
    assert done.returncode == 0, done.stderr[-3000:]
    expected = api.annotate("reviews.csv", "ko", "parsed", text_column="review", keep="rating")
    rows = expected.table().drop_columns(["source", "offset"]).to_pylist()
    assert pq.read_table("sentences").drop_columns("source").to_pylist() == rows


def test_the_daily_recipe_adds_each_days_files():
    def morning():
        for words in shell_commands(DAILY):
            result = CliRunner().invoke(main, words, catch_exceptions=False)
            assert result.exit_code == 0, result.output
        return result.stdout

    assert "2026" not in morning()
    Path("speeches/2026-mayor.txt").write_text("Climate change is here.\n")
    assert "2026" in morning()
    assert api.search("council", text="climate change", by="year")["hits"][-1].as_py() == 1
