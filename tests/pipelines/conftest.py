import shutil
from importlib.resources import files
from pathlib import Path

import pytest
from click.testing import CliRunner

from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.writing.sentences import write_sentences
from sureparse.pipelines.cli import main


@pytest.fixture(scope="session")
def cli():
    """Runs a command in this process. With `fails`, it must end in a short error that says so."""

    def run(*words, stdin=None, fails=None):
        arguments = [str(word) for word in words]
        result = CliRunner().invoke(main, arguments, stdin, catch_exceptions=False)
        assert (result.exit_code != 0) == (fails is not None), result.output
        if fails is not None:
            error = result.stderr[result.stderr.index("Error: ") :]
            assert fails in error
            assert len(error.splitlines()) <= 2
        return result

    return run


@pytest.fixture(scope="session")
def korean_train():
    return Path(str(files("sureparse.corpus.languages.ko") / "data" / "demo-train.kaist"))


@pytest.fixture(scope="session")
def korean_dev(korean_train):
    return korean_train.with_name("demo-test.kaist")


@pytest.fixture(scope="session")
def tagged_lines(korean_dev):
    return list(write_sentences(read_corpus([korean_dev]).sentences(), "tagged"))


@pytest.fixture(scope="session")
def paper_grammar(cli, korean_train, tmp_path_factory):
    """A Korean grammar with a θ and no tagger."""
    folder = tmp_path_factory.mktemp("models") / "paper"
    cli("train", "rules", korean_train, "--method", "paper", "--no-tagger", "--out", folder)
    return folder


@pytest.fixture(scope="session")
def sure_grammar(cli, korean_train, tmp_path_factory):
    """A calibrated Korean grammar with its tagger."""
    folder = tmp_path_factory.mktemp("models") / "sure"
    cli("train", "rules", korean_train, "--out", folder)
    return folder


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    program = next(filter(None, map(shutil.which, ["chromium", "google-chrome"])), None)
    if program is None:
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        flags = ["--host-resolver-rules=MAP * ~NOTFOUND", "--disable-gpu"]
        yield driver.chromium.launch(executable_path=program, args=flags)
