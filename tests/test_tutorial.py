"""The tutorial and the page on terms run as they are written, and say what is so."""

import re
import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner

from sureparse.pipelines import api
from sureparse.pipelines.cli import main
from tests.test_docs import ROOT, blocks, shell_commands

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def examples(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "docs/examples", tmp_path / "examples"))


def follow(page):
    """What its commands print, the names that its Python sets, and the rows of its tables."""
    printed, namespace, page = [], {}, ROOT / "docs" / page
    for block in blocks(page):
        if block.language == "python":
            exec(block.code, namespace)
        for words in shell_commands(block.code) if block.language == "sh" else ():
            result = CliRunner().invoke(main, words, catch_exceptions=False)
            assert result.exit_code == 0, result.output
            printed.append(result.stdout)
    tables = [
        [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()[2:]]
        for table in re.findall(r"(?m)(?:^\|.*\n)+", page.read_text("utf-8"))
    ]
    return printed, namespace, tables


def test_the_tutorial():
    printed, namespace, (complaints, rates) = follow("tutorial.md")
    objects, sketch = printed[3], printed[5]
    assert all(namespace["complaints"][pair] == int(count) for pair, count, _ in complaints)
    leading = {row["rating"]: row["keyword"] for row in pq.read_table("typical").to_pylist()[::-1]}
    assert leading[5] == "맛있다"
    assert all(f"[{each} 먹" in objects for each in ("비빔밥을", "만두를", "비빔밥"))
    assert "친구가 추천한 식당" in pq.read_table("clauses")["match"].to_pylist()
    assert all(each in sketch for each in ("subject of", "맛있다", "짜다"))
    assert "<mark>국물이 짜고</mark>" in Path("broth.html").read_text("utf-8")

    counts = api.search("council", text="climate change", by="year").to_pylist()
    assert rates == [
        [str(row["year"]), str(row["hits"]), str(row["words"]), f"{row['per_million']:,.0f}"]
        for row in counts
    ]
    deeds = pq.read_table("deeds", columns=["subject", "predicate_wording", "object"]).to_pylist()
    assert {"storm damage wall", "we not raise rate"} <= {" ".join(row.values()) for row in deeds}


def test_the_glossary():
    _, _, (shown, *_) = follow("terms.md")
    columns = ["term", "frequency", "abbreviation", "variants"]
    rows = pq.read_table("glossary", columns=columns).to_pylist()
    assert all(
        each in [[str(cell or "") for cell in row.values()] for row in rows] for each in shown
    )
    assert Path("glossary/_terms.csv").exists()
    typical = pq.read_table("typical")["term"].to_pylist()
    assert "storm surge" in typical[:4]
    assert "Coastal Flood Office" not in typical
