"""Imports run upwards only: corpus < models < transforms < pipelines."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = ["corpus", "models", "transforms", "pipelines"]
OUTSIDE_THE_PACKAGE = ["benchmarks", "tests", *LAYERS]
RUNNERS = ["apache_beam", "dask", "distributed"]


def imported_names(source, package):
    """What a module imports anywhere, inside functions and by `import_module` too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("import_module"):
            name = (
                node.args[0].values[0] if isinstance(node.args[0], ast.JoinedStr) else node.args[0]
            )
            if isinstance(name, ast.Constant):
                yield name.value


def forbidden_imports(source, package):
    layer = LAYERS.index(package.split(".")[1])
    banned = [f"sureparse.{above}" for above in LAYERS[layer + 1 :]] + OUTSIDE_THE_PACKAGE
    if layer < LAYERS.index("transforms"):
        banned += RUNNERS
    prefixes = tuple(f"{each}." for each in banned)
    return [name for name in imported_names(source, package) if f"{name}.".startswith(prefixes)]


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_those_below_it(layer):
    files = sorted((ROOT / layer).rglob("*.py"))
    assert files
    faults = []
    for file in files:
        path = file.relative_to(ROOT)
        package = ".".join(["sureparse", *path.parent.parts])
        faults += [f"{path}: {name}" for name in forbidden_imports(file.read_bytes(), package)]
    assert faults == []


@pytest.mark.parametrize(
    "source",
    [
        "import apache_beam as beam",
        "from sureparse import transforms",
        "def late():\n    from sureparse.pipelines.job import Job",
        "from ...pipelines import job",
        "import_module(f'sureparse.pipelines.training.{kind}')",
        "from corpus.batch import Batch",
    ],
)
def test_every_way_of_importing_is_noticed(source):
    assert len(forbidden_imports(source, "sureparse.models.rules")) == 1
