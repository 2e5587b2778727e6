"""The package works from a wheel, away from the checkout."""

import json
import os
import shutil
import site
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]
FOLDERS = ["corpus", "analysis", "models", "transforms", "pipelines"]
BUILD_FILES = ["setup.py", "pyproject.toml", "README.md", "LICENSE"]
EXTRAS = [
    "kiwipiepy",
    "dask",
    "distributed",
    "nltk",
    "conllu",
    "duckdb",
    "pandas",
    "psutil",
    "s3fs",
]


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=900, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy to build in, since a build leaves files that a later one would pick up."""
    copy = tmp_path_factory.mktemp("source")
    for name in FOLDERS:
        shutil.copytree(
            ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__", ".*")
        )
    for name in BUILD_FILES:
        shutil.copy(ROOT / name, copy)
    return copy


@pytest.fixture(scope="module")
def wheel(source):
    """Built from the source distribution, so that one is complete too."""
    run(sys.executable, "-m", "build", "--no-isolation", cwd=source)
    (built,) = source.glob("dist/*.whl")
    return built


def test_the_wheel_is_pure_python_and_has_every_file_in_one_namespace(source, wheel):
    expected = {
        f"sureparse/{file.relative_to(source).as_posix()}"
        for folder in FOLDERS
        for file in (source / folder).rglob("*")
        if file.is_file()
    }
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
    metadata = {name for name in names if ".dist-info/" in name}
    assert names - metadata == expected
    expected_licences = [source / "LICENSE", *source.glob("models/builtin/data/LICENSE*")]
    licences = {name.partition("/licenses/")[2] for name in metadata if "/licenses/" in name}
    assert licences == {file.relative_to(source).as_posix() for file in expected_licences}
    with zipfile.ZipFile(wheel) as archive:
        models = [each for each in archive.infolist() if "/builtin/data/" in each.filename]
    assert models
    assert wheel.stat().st_size <= 95_000_000
    assert wheel.name.endswith("-py3-none-any.whl")


def test_the_installed_demo_needs_neither_the_checkout_nor_an_extra(wheel, tmp_path):
    installed, elsewhere = tmp_path / "installed", tmp_path / "elsewhere"
    elsewhere.mkdir()
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index"]
    run(*pip, "--target", installed, wheel)
    for folder in site.getsitepackages():
        for package in Path(folder).glob("*"):
            link = installed / package.name
            if not package.name.startswith(("sureparse", *EXTRAS)) and not link.exists():
                link.symlink_to(package)
    # With -S, Python sees only what was linked, and runs no hook of an editable install.
    command = [sys.executable, "-S", installed / "bin/sureparse", "demo"]
    output = run(*command, cwd=elsewhere, env={**os.environ, "PYTHONPATH": str(installed)})
    assert "Try next" in output
    parse = [*command[:-1], "parse", "--model", "ko-phrases", "--to", "tree", "동생이 책을 읽었다."]
    assert "+을/JKO" in run(*parse, cwd=elsewhere, env={**os.environ, "PYTHONPATH": str(installed)})
    written = [file for file in (installed / "sureparse").rglob("*") if file.is_file()]
    with zipfile.ZipFile(wheel) as archive:
        found = {
            file.relative_to(installed).as_posix() for file in written if file.suffix != ".pyc"
        }
        assert found <= set(archive.namelist())
    assert list(elsewhere.glob("sureparse-demo/parsed/*.parquet"))
    tagger = json.loads((elsewhere / "sureparse-demo/model/tagger/manifest.json").read_bytes())
    assert tagger["settings"]["kiwi"] == "never"
