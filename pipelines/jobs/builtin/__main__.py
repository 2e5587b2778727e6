"""`python -m sureparse.pipelines.jobs.builtin DATA` trains the built-in models again."""

from collections.abc import Callable
from pathlib import Path

import click

from sureparse.models.base.model import Model
from sureparse.models.tagger.retagging import tagger_of
from sureparse.pipelines.jobs.builtin import arcs, phrases, rules, taggers
from sureparse.pipelines.jobs.builtin.chinese import ChineseModels
from sureparse.pipelines.jobs.builtin.english_tagger import english_tagger
from sureparse.pipelines.jobs.builtin.stages import Stages
from sureparse.pipelines.runners.job import Job

Grammar = Callable[[Path, Model, Job], Model]


def _grammars(parsers: arcs.Parsers, learn: Grammar) -> None:
    stages, language, teacher = parsers.stages, parsers.recipe.language, parsers.fast.only("arcs")

    def train(job: Job) -> Model:
        grammar = learn(stages.data, teacher, job)
        grammar.familiar_words, grammar.seen = teacher.familiar_words, teacher.seen
        return grammar

    stages.model(f"{language}-rules", lambda job: rules.taught_rules(parsers, job))
    stages.model(f"{language}-phrases", train)


def _korean(stages: Stages) -> None:
    tagger = stages.model("ko-tagger", lambda job: taggers.korean_tagger(stages.data, job))
    _grammars(arcs.korean_parsers(stages, tagger_of(tagger, "ko-tagger")), phrases.korean_phrases)


def _english(stages: Stages) -> None:
    tagger = stages.model("en-tagger", lambda job: english_tagger(stages.data, job))
    _grammars(arcs.english_parsers(stages, tagger_of(tagger, "en-tagger")), phrases.english_phrases)


_RECIPES: dict[str, Callable[[Stages], object]] = {
    "ko": _korean,
    "en": _english,
    "zh": lambda stages: ChineseModels(stages).fast,
}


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
