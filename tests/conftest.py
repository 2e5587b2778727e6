import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    """The folder of real corpora; a test that asks for it is skipped without one."""
    folder = os.environ.get("SUREPARSE_DATA")
    if not folder:
        pytest.skip("SUREPARSE_DATA is not set")
    return Path(folder)
