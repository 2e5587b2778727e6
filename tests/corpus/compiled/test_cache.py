"""Each run is a new process, which has only the cache on disk to go by."""

import os
import site
import subprocess
import venv

import pytest

pytestmark = pytest.mark.slow

KERNEL = """
import logging
import helpers
from constants import FACTOR
from sureparse.corpus.compiled import kernel

@kernel
def compute(pair):
    return helpers.shifted(pair.first) * FACTOR

logging.basicConfig(level=logging.INFO)
print(compute(helpers.pair))
"""
HELPERS = """
from shapes import pair
from sureparse.corpus.compiled import step

@step
def shifted(number):
    return number + 1
"""
SHAPES = """
from collections import namedtuple
Pair = namedtuple("Pair", "first second")
pair = Pair(first=1, second=50)
"""


@pytest.fixture
def project(tmp_path):
    files = {"main": KERNEL, "helpers": HELPERS, "shapes": SHAPES, "constants": "FACTOR = 10"}
    for name, text in files.items():
        (tmp_path / f"{name}.py").write_text(text)
    venv.create(tmp_path / "env", symlinks=True)
    (packages,) = tmp_path.glob("env/lib/*/site-packages")
    links = (f"import site; site.addsitedir({folder!r})" for folder in site.getsitepackages())
    (packages / "outer.pth").write_text("\n".join(links))
    return tmp_path


def run(project, **variables):
    """The result, and whether the kernel was compiled for it."""
    unset = ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")
    environment = {k: v for k, v in os.environ.items() if k not in unset} | variables
    command = [project / "env/bin/python", "-B", "main.py"]
    done = subprocess.run(command, cwd=project, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return int(done.stdout), "Compiling" in done.stderr


def edit(file, old, new):
    file.write_text(file.read_text().replace(old, new))


def test_an_edit_to_anything_that_goes_into_a_kernel_is_seen(project):
    assert [run(project), run(project)] == [(20, True), (20, False)]
    edit(project / "helpers.py", "+ 1", "+ 2")
    assert run(project) == (30, True)
    edit(project / "constants.py", "10", "20")
    assert run(project) == (60, True)
    (kept,) = project.rglob("*.kernel")
    assert kept.parent == project / "env/var/cache/sureparse"
    edit(project / "shapes.py", "first second", "second first")
    assert run(project) == (60, True)


def test_a_read_only_install_with_no_home_keeps_its_kernels_in_a_private_folder(project):
    # A file in the folder's place stops root too.
    (project / "env/var").write_text("")
    (project / "tmp").mkdir()
    variables = {"HOME": str(project / "nobody"), "TMPDIR": str(project / "tmp")}
    assert [run(project, **variables), run(project, **variables)] == [(20, True), (20, False)]
    (folder,) = (project / "tmp").iterdir()
    folder.chmod(0o777)
    assert run(project, **variables) == (20, True)
