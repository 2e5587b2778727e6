"""`python -m sureparse.pipelines.jobs.builtin DATA` trains the built-in models again."""

from collections.abc import Callable
from pathlib import Path

import click

from sureparse.corpus.batch import Batch
from sureparse.models.base.model import Model
from sureparse.models.tagger.retagging import tagger_of
from sureparse.pipelines.jobs.builtin import arcs, phrases, taggers
from sureparse.pipelines.jobs.builtin.english_tagger import english_tagger, held_out_english
from sureparse.pipelines.jobs.builtin.stages import Stages
from sureparse.pipelines.runners.job import Job

Grammar = Callable[[Path, Model, Batch, Job], Model]


def _once(make: Callable[[Job], Batch]) -> Callable[[Job], Batch]:
    """Several stages may need it, each in a job of its own, or none may."""
    made: list[Batch] = []

    def get(job: Job) -> Batch:
        made[:] = made or [make(job)]
        return made[0]

    return get


def _grammar(parsers: arcs.Parsers, learn: Grammar, retag: Callable[[Job], Batch]) -> None:
    stages, teacher = parsers.stages, parsers.fast.only("arcs")

    def train(job: Job) -> Model:
        grammar = learn(stages.data, teacher, retag(job), job)
        grammar.familiar_words, grammar.seen = teacher.familiar_words, teacher.seen
        return grammar

    stages.model(f"{parsers.recipe.language}-phrases", train)


def _korean(stages: Stages) -> None:
    data = stages.data
    labelled = _once(lambda job: taggers.label_korean(data, job))
    tagger = stages.model("ko-tagger", lambda job: taggers.korean_tagger(data, job, labelled(job)))
    parsers = arcs.korean_parsers(stages, tagger_of(tagger, "ko-tagger"))
    retag = _once(lambda job: taggers.held_out_korean(data, job, labelled(job)))
    _grammar(parsers, phrases.korean_phrases, retag)


def _english(stages: Stages) -> None:
    tagger = stages.model("en-tagger", lambda job: english_tagger(stages.data, job))
    retag = _once(lambda job: held_out_english(stages.data, job))
    parsers = arcs.english_parsers(stages, tagger_of(tagger, "en-tagger"), retag)
    _grammar(parsers, phrases.english_phrases, retag)


_RECIPES = {"ko": _korean, "en": _english}


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--only", type=click.Choice(list(_RECIPES)), help="One language's models.")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="rebuilt",
    show_default=True,
    help="The folder for the models. What is finished there is not made again.",
)
@click.option("--workers", type=click.IntRange(1), help="[default: one a core]")
def main(data: Path, only: str | None, out: Path, workers: int | None) -> None:
    """Train the built-in models from the corpora in DATA. It needs the extras ko and accurate."""
    for recipe in [_RECIPES[only]] if only else _RECIPES.values():
        recipe(Stages(data, out, workers))


if __name__ == "__main__":
    main(prog_name="python -m sureparse.pipelines.jobs.builtin")
