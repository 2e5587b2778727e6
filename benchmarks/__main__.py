"""Runs the sections and prints their tables."""

import os
import pkgutil
import platform
import tempfile
import time
import traceback
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path

import click
import psutil
import pyarrow as pa
from threadpoolctl import threadpool_limits

from benchmarks.harness import QUICK_SENTENCES, Bench
from sureparse.pipelines.cli.output import notice, print_tables


def is_timing(section: str) -> bool:
    return section == "scale" or section.endswith("speed")


def choose_sections(only: tuple[str, ...]) -> list[str]:
    """The sections named, timings first so that the others can use their models."""
    modules = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    if unknown := set(only) - {*modules, "accuracy", "timings"}:
        raise click.UsageError(f"No section {min(unknown)}. Give {', '.join(choose_sections(()))}.")
    sections = [
        name
        for name in modules
        if not only or name in only or ("timings" if is_timing(name) else "accuracy") in only
        if not name.startswith("_") and hasattr(import_module(f"benchmarks.{name}"), "run")
    ]
    if not sections:
        raise click.UsageError(f"No section {only[0]}. Give {', '.join(choose_sections(()))}.")
    return sorted(sections, key=lambda name: not is_timing(name))


def run_section(name: str, bench: Bench) -> bool:
    """Print a section's tables. A failure is reported, and the other sections still run."""
    began = time.perf_counter()
    bench.timing = is_timing(name)
    click.echo(f"\n== {name} ==\n")
    try:
        print_tables(import_module(f"benchmarks.{name}").run(bench))
    except Exception:
        traceback.print_exc()
        return False
    notice(f"{name} took {time.perf_counter() - began:.0f} s")
    return True


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option(
    "--only",
    multiple=True,
    metavar="NAME",
    help="A section, `accuracy` or `timings`; may be repeated.  [default: all]",
)
@click.option(
    "--work",
    type=click.Path(file_okay=False, path_type=Path),
    help="Keep models and outputs here.  [default: a temporary folder]",
)
@click.option("--quick", is_flag=True, help="Try the sections on tiny inputs.")
def main(data: Path, only: tuple[str, ...], work: Path | None, quick: bool) -> None:
    """Measure sureparse and its peers on the corpora in the folder DATA."""
    sections = choose_sections(only)
    click.echo(
        f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, "
        f"{psutil.virtual_memory().total / 1e9:.0f} GB, Python {platform.python_version()}, "
        f"load {psutil.getloadavg()[0]:.1f}"
    )
    if quick:
        click.echo(f"A trial on {QUICK_SENTENCES} sentences a corpus: these are not results.")
    pa.set_cpu_count(1)
    with ExitStack() as cleanup:
        cleanup.enter_context(threadpool_limits(1))
        folder = work or Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        bench = Bench(data.resolve(), folder.resolve(), quick)
        failed = [name for name in sections if not run_section(name, bench)]
    if failed:
        raise click.ClickException(f"These sections failed: {', '.join(failed)}.")


if __name__ == "__main__":
    main(prog_name="python -m benchmarks")
