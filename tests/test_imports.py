"""Imports run upwards through the layers, and no packages import each other in a cycle."""

import ast
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = ["corpus", "analysis", "models", "transforms", "pipelines"]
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
    if package != "sureparse.models.dependency.encoder":
        banned += ["torch", "transformers"]
    prefixes = tuple(f"{each}." for each in banned)
    return [name for name in imported_names(source, package) if f"{name}.".startswith(prefixes)]


@pytest.mark.slow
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
        "from torch import nn",
        "from corpus.batch import Batch",
    ],
)
def test_every_way_of_importing_is_noticed(source):
    assert len(forbidden_imports(source, "sureparse.models.phrases")) == 1


# Jupyter asks a sentence to draw itself, so it calls up to the drawing package when asked.
CALLS_UPWARDS = {("corpus/sentence.py", "sureparse.corpus.drawing.draw_svg")}


def package_of(name):
    parts = name.split(".")[1:]
    while parts and not ROOT.joinpath(*parts, "__init__.py").exists():
        parts.pop()
    return tuple(parts)


def find_cycle(imports):
    """`imports` are pairs of packages. Within each parent, a child stands for all that it holds."""
    graph = defaultdict(set)
    for importer, imported in imports:
        depth = 1 + sum(importer[:n] == imported[:n] for n in range(1, len(importer) + 1))
        if importer != imported:
            graph[importer[:depth]].add(imported[:depth])
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return None


@pytest.mark.slow
def test_no_packages_import_each_other_in_a_cycle():
    imports = set()
    for file in (file for layer in LAYERS for file in (ROOT / layer).rglob("*.py")):
        path = file.relative_to(ROOT)
        for name in imported_names(file.read_bytes(), ".".join(["sureparse", *path.parent.parts])):
            if name.startswith("sureparse.") and (path.as_posix(), name) not in CALLS_UPWARDS:
                imports.add((path.parent.parts, package_of(name)))
    assert len(imports) > 50
    assert find_cycle(imports) is None


@pytest.mark.parametrize(
    "imports",
    [
        ["a.b a.c", "a.c a.b"],
        ["a.b.x a.c", "a.c a.b.y"],
        ["a a.b", "a.b.x a"],
        ["a.b a.c", "a.c a.d", "a.d a.b"],
    ],
)
def test_a_cycle_is_noticed_at_any_depth(imports):
    pairs = [[tuple(name.split(".")) for name in each.split()] for each in imports]
    assert find_cycle(pairs)
    assert not find_cycle(pairs[1:])
