import subprocess
import sys


def test_a_local_job_imports_no_library_that_it_does_not_use(paper_grammar, korean_dev, tmp_path):
    program = (
        "import atexit, sys; from sureparse.pipelines.cli import main; "
        "atexit.register(lambda: print(*sys.modules)); main()"
    )
    arguments = ["annotate", korean_dev, "--model", paper_grammar, "--out", tmp_path]
    done = subprocess.run(
        [sys.executable, "-c", program, *arguments], capture_output=True, text=True, check=True
    )
    imported = set(done.stdout.splitlines()[-1].split())
    assert "apache_beam" in imported
    assert not imported & {"boto3", "fsspec", "pandas", "pymongo", "sklearn"}
    assert "WARNING" not in done.stderr
