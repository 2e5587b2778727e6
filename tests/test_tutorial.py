"""The tutorial runs as it is written, and gives the answers that it says."""

import shutil

import pyarrow.parquet as pq
from click.testing import CliRunner

from sureparse.pipelines.cli import main
from tests.test_docs import ROOT, blocks, shell_commands


def test_the_tutorial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "docs/examples/reviews.csv", tmp_path)
    printed, namespace = [], {}
    for block in blocks(ROOT / "docs/tutorial.md"):
        if block.language == "python":
            exec(block.code, namespace)
        for words in shell_commands(block.code) if block.language == "sh" else ():
            result = CliRunner().invoke(main, words, catch_exceptions=False)
            assert result.exit_code == 0, result.output
            printed.append(result.stdout)
    _, objects, _, _, sketch = printed

    assert all(f"[{each} 먹" in objects for each in ("비빔밥을", "만두를", "비빔밥"))
    assert "친구가 추천한 식당" in pq.read_table("clauses")["match"].to_pylist()
    leading = {row["rating"]: row["keyword"] for row in pq.read_table("typical").to_pylist()[::-1]}
    assert (leading[5], leading[1]) == ("맛있다", "너무")
    assert all(each in sketch for each in ("subject of", "맛있다", "짜다"))
    assert "<mark>국물이 짜고</mark>" in (tmp_path / "broth.html").read_text("utf-8")
    assert namespace["dishes"].most_common(1)[0][0] == "비빔밥"
