import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow


def test_after_compile_a_users_job_compiles_nothing(tmp_path):
    def run(*words):
        command = [sys.executable, "-m", "sureparse.pipelines.cli", *words]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stderr
        return done.stderr

    assert run("compile").endswith("Compiled.\n")
    assert list(tmp_path.iterdir()) == []
    (tmp_path / "in.txt").write_text("동생이 (새) 책을 읽었다. 비가 온다.\n", "utf-8")
    said = run("annotate", "in.txt", "--model", "ko-phrases", "--model", "ko-arcs", "--out", "out")
    said += run("search", "out", "NP < NNG") + run("parse", "--model", "en-arcs", "It rains.")
    assert "Compiling" not in said
