import os
import signal
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from sureparse.pipelines.cli import main

SLOW_FIXTURES = {"data", "demo", "browser", "sure_grammar", "s3_server"}
SLOW_FOLDERS = {"training", "runners"}


def pytest_configure():
    # A shell's background jobs inherit an ignored Ctrl-C, which some tests need to send.
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.name in SLOW_FOLDERS or SLOW_FIXTURES.intersection(item.fixturenames):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def data():
    """The folder of real corpora; a test that asks for it is skipped without one."""
    folder = os.environ.get("SUREPARSE_DATA")
    if not folder:
        pytest.skip("SUREPARSE_DATA is not set")
    return Path(folder)


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The `folder` and the `output` of one run of `sureparse demo`. Copy it to change it."""
    folder = tmp_path_factory.mktemp("demo") / "첫 번째 [1]"
    result = CliRunner().invoke(main, ["demo", "--out", str(folder)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return SimpleNamespace(folder=folder, output=result.stdout)
