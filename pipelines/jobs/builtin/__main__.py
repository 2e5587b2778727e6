"""`python -m sureparse.pipelines.jobs.builtin DATA` trains the built-in models again."""

from collections.abc import Iterator
from pathlib import Path

import click

from sureparse.models.base.model import Model
from sureparse.models.base.seen_sentences import SeenSentences
from sureparse.models.builtin import DATA
from sureparse.pipelines.jobs.builtin import arcs, phrases, taggers, treebanks
from sureparse.pipelines.runners.job import Job


def _korean(data: Path, job: Job) -> Iterator[tuple[str, Model]]:
    labelled = taggers.label_korean(data, job)
    tagger = taggers.korean_tagger(data, job, labelled)
    held_out = taggers.held_out_korean(data, job, labelled)
    del labelled
    yield "ko-tagger", tagger
    treebank = treebanks.korean_treebank(data, tagger)
    familiar = treebanks.familiar_words(data, "ko", treebank, tagger)
    parser = arcs.korean_arcs(data, tagger, job)
    grammar = phrases.korean_phrases(data, parser, held_out, job)
    parser.familiar_words = grammar.familiar_words = familiar
    parser.seen = grammar.seen = SeenSentences.of(treebank)
    yield from {"ko-arcs": parser, "ko-phrases": grammar}.items()


def _english(data: Path, job: Job) -> Iterator[tuple[str, Model]]:
    tagger = taggers.english_tagger(data, job)
    yield "en-tagger", tagger
    treebank = treebanks.english_treebank(data)
    familiar = treebanks.familiar_words(data, "en", treebank, tagger)
    parser = arcs.english_arcs(data, tagger, job)
    grammar = phrases.english_phrases(data, parser, taggers.held_out_english(data, job), job)
    parser.familiar_words = grammar.familiar_words = familiar
    parser.seen = grammar.seen = SeenSentences.of(treebank)
    yield from {"en-arcs": parser, "en-phrases": grammar}.items()


_RECIPES = {"ko": _korean, "en": _english}


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--only", type=click.Choice(list(_RECIPES)), help="One language's models.")
@click.option(
    "--out", type=click.Path(path_type=Path), default=DATA, help="[default: the package's folder]"
)
@click.option("--workers", type=click.IntRange(1), help="[default: one a core]")
def main(data: Path, only: str | None, out: Path, workers: int | None) -> None:
    """Train the built-in models from the corpora in the folder DATA. Korean needs Kiwi."""
    with Job(workers) as job:
        for recipe in [_RECIPES[only]] if only else _RECIPES.values():
            for name, model in recipe(data, job):
                model.tagger = None  # it is stored once, beside the two models
                model.save(out / name)
                click.echo(f"Saved {out / name}.", err=True)


if __name__ == "__main__":
    main(prog_name="python -m sureparse.pipelines.jobs.builtin")
