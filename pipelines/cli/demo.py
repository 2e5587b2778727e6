"""`sureparse demo`: a tour that shows each command and then runs it."""

import shlex

import click

from sureparse.pipelines.cli import main
from sureparse.pipelines.cli.terminal import style
from sureparse.pipelines.jobs.demo import DemoFolder, prepare_folder

# "My grandmother steamed the rice cakes that her grandson likes", from the unseen sentences.
_TAGGED = (
    "할머니/ncn+는/jxt 손자/ncn+가/jcs 좋아하/pvg+는/etm 떡/ncn+을/jco 찌/pvg+었/ep+다/ef+./sf"
)
_RAW = "동생은 마당에서 작은 고양이를 보았다."


def _heading(title: str, explanation: str) -> None:
    click.echo(style(f"\n{title}", bold=True))
    click.echo(explanation)


def _show(*words: str) -> None:
    click.echo(style(f"$ {shlex.join(['sureparse', *words])}", fg="cyan"))


def _run(*words: str) -> None:
    click.echo()
    _show(*words)
    with main.make_context("sureparse", list(words)) as context:
        main.invoke(context)


def _tour(demo: DemoFolder) -> None:
    _heading(
        "1. Learn a grammar",
        "The treebank is tiny and model-labelled, so its figures say little about real text.\n"
        "The first run also compiles the kernels, which takes half a minute or more.",
    )
    _run("train", "rules", demo.train, "--out", demo.model)
    _heading(
        "2. Score it on unseen sentences",
        "It keeps as many phrases as a precision of 95% allows; --precision asks for another.",
    )
    _run("evaluate", demo.model, demo.test)
    _heading("3. Annotate a corpus", "The result opens in pandas, DuckDB or Arrow.")
    _run("annotate", demo.corpus, "--model", demo.model, "--out", demo.parsed, "--overwrite")
    _heading(
        "4. Read the rules",
        "A rule is `left context | symbols | right context ?> phrase`. It proposes the phrase,\n"
        "and the model weighs it against the others. Add your own to the model's grammar.txt.",
    )
    _run("rules", demo.model, "--sort", "support", "--top", "8")
    _heading(
        "5. Draw a tree",
        "The text may be tagged or raw. Each phrase has its confidence, and --precision 0\n"
        "keeps even the doubtful ones.",
    )
    _run("parse", "--model", demo.model, "--to", "tree", _TAGGED)
    _run("parse", "--model", demo.model, "--precision", "0", "--to", "tree", _RAW)


def _suggest(demo: DemoFolder) -> None:
    model, folder = demo.model, demo.model.rpartition("/")[0]
    terms, report = f"{folder}/terms", f"{folder}/report.html"
    suggestions = {
        "See which rule built each phrase": ["parse", "--model", model, "--explain", _RAW],
        "Score it from raw text": ["evaluate", model, demo.test, "--raw"],
        "Search the corpus for a tree pattern": ["search", demo.parsed, "NP < NP"],
        "Extract terms": ["extract", "terms", demo.parsed, "--out", terms],
        "Browse the grammar's errors": ["report", model, "--gold", demo.test, "--out", report],
    }
    click.echo(style("Try next", bold=True))
    for purpose, words in suggestions.items():
        click.echo(f"{purpose}:")
        _show(*words)
    click.echo(
        "For your own text, give a built-in --model: ko, en, zh or auto.\n"
        "Or run step 1 on a real treebank: brackets, Sinica or CoNLL-U."
    )


@click.command("demo")
@click.option(
    "--out",
    default="sureparse-demo",
    show_default=True,
    metavar="DIR",
    help="The folder for the demo's treebank, model and dataset.",
)
def command(out: str) -> None:
    """Train, score and annotate with a small bundled Korean treebank.

    It needs no download, and shows each command before running it.
    """
    demo = prepare_folder(out)
    click.echo(f"A tour of sureparse in five steps. Its files go in {out}.")
    _tour(demo)
    _suggest(demo)
