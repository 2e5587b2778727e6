"""A language's two dependency parsers. The accurate one parses raw text, and the fast one learns.

These are the jobs of `train dependency --encoder`, `annotate` and `train dependency --teacher`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sureparse.corpus.batch import Batch
from sureparse.models.base.model import Model
from sureparse.models.base.seen_sentences import SeenSentences
from sureparse.models.dependency.bilstm.settings import BiLSTMSettings
from sureparse.models.dependency.encoder.settings import EncoderSettings
from sureparse.models.tagger.base import TextTagger
from sureparse.pipelines.jobs.builtin import treebanks
from sureparse.pipelines.jobs.builtin.calibrating import calibrate_korean, calibrate_on
from sureparse.pipelines.jobs.builtin.stages import Stages
from sureparse.pipelines.jobs.training import bilstm, encoder
from sureparse.pipelines.jobs.training.inputs import Training
from sureparse.pipelines.jobs.training.tagger import with_own_tagger
from sureparse.pipelines.runners.job import Job

# Users' genres differ more than those that are held out do. See `Curve.measure`.
_ENGLISH_CAUTION = 1.0


@dataclass(frozen=True)
class Recipe:
    """The tables say how many words to take from each raw corpus.

    The accurate parser has `taught`, and the fast one `more_cases` for the grammar.
    """

    language: str
    accurate: EncoderSettings
    fast: BiLSTMSettings
    taught: dict[str, int]
    vectors: dict[str, int]
    more_cases: dict[str, int]


# The treebanks disagree, as on where a topic attaches. KLUE is the only modern text, and is small.
_KOREAN: dict[str, Any] = {"phrases": True, "convention": ("kaist", "gsd", "ksl")}
KOREAN = Recipe(
    "ko",
    EncoderSettings(
        encoder="FacebookAI/xlm-roberta-base",
        epochs=1,
        weight=("kaist=0.2", "ksl=0.2", "klue/*=2"),
        hold_out=(treebanks.KLUE_HELD_OUT,),
        **_KOREAN,
    ),
    # The teacher's text carries KLUE's convention, so more of KLUE can steady the cut-offs.
    BiLSTMSettings(
        epochs=22,
        weight=("kaist=0.3", "ksl=0.3", "klue/*=3"),
        hold_out=(treebanks.KLUE_HELD_OUT, "klue/wikitree", "klue/airbnb"),
        **_KOREAN,
    ),
    {
        "ko-news": 150_000,
        "ko-wikipedia": 400_000,
        "ko-petitions": 280_000,
        "ko-essays": 200_000,
        "ko-reviews": 150_000,
        "ko-shopping": 120_000,
        "ko-fiction": 100_000,
        "ko-chat": 100_000,
    },
    {"ko-wikipedia": 3_000_000, "ko-reviews": 600_000},
    {"ko-wikipedia": 1_500_000, "ko-petitions": 800_000, "ko-reviews": 400_000},
)
# Where the two treebanks differ, the parsers follow GUM, whose text is edited prose.
_ENGLISH: dict[str, Any] = {
    "phrases": True,
    "convention": ("ewt/*",),
    "hold_out": ("gum/academic", "gum/court"),
}
ENGLISH = Recipe(
    "en",
    EncoderSettings(encoder="FacebookAI/roberta-base", epochs=1, weight=("gum/*=1.5",), **_ENGLISH),
    BiLSTMSettings(epochs=26, **_ENGLISH),
    {
        "en-fiction": 380_000,
        "en-nonfiction": 350_000,
        "en-government": 250_000,
        "en-wikipedia": 250_000,
        "en-science": 150_000,
        "en-news": 120_000,
    },
    {"en-wikipedia": 6_000_000},
    {"en-fiction": 800_000, "en-nonfiction": 800_000, "en-wikipedia": 800_000},
)


@dataclass(frozen=True)
class Parsers:
    """`prepare` gives the treebank and its cross-tagging; `calibrate` fits a model to raw text."""

    stages: Stages
    recipe: Recipe
    tagger: TextTagger
    prepare: Callable[[Job], Training]
    calibrate: Callable[[Model, Training], None]

    @cached_property
    def accurate(self) -> Model:
        def train(job: Job) -> Model:
            training = self.prepare(job)
            return self._finished(encoder.train(training, self.recipe.accurate), training)

        return self.stages.model(f"{self.recipe.language}-accurate", train, self.tagger)

    @cached_property
    def taught(self) -> tuple[str, ...]:
        """The datasets of the accurate parser."""
        return tuple(self.stages.parsed(self.accurate, self.recipe.taught))

    @cached_property
    def fast(self) -> Model:
        return self.student(self.recipe.language, self.recipe.fast.teacher_words)

    def student(self, name: str, words: int) -> Model:
        """A fast parser that learns from at most so many of the teacher's words."""
        stages, recipe = self.stages, self.recipe
        texts = tuple(stages.text(corpus, count) for corpus, count in recipe.vectors.items())
        settings, taught = replace(recipe.fast, vectors=texts), [*recipe.taught] * bool(words)
        if taught:
            settings = replace(settings, teacher=self.taught, teacher_words=words)

        def train(job: Job) -> Model:
            training = replace(self.prepare(job), tagger=self.tagger)
            parser = bilstm.train(training, settings)
            parser.manifest.settings |= {"teacher": taught, "vectors": [*recipe.vectors]}
            return self._finished(parser, training)

        return stages.model(name, train, self.tagger)

    def _finished(self, parser: Model, training: Training) -> Model:
        treebank = training.treebank
        self.calibrate(parser, training)
        language, data = self.recipe.language, self.stages.data
        parser.familiar_words = treebanks.familiar_words(data, language, treebank, self.tagger)
        parser.seen = SeenSentences.of(treebank)
        return parser


def _of_sources(batch: Batch, sources: tuple[str, ...]) -> Batch:
    return batch.select(np.isin(batch.rows["source"].to_pylist(), sources))


def korean_parsers(stages: Stages, tagger: TextTagger, recipe: Recipe = KOREAN) -> Parsers:
    klue = treebanks.all_klue(stages.data)

    def prepare(job: Job) -> Training:
        treebank = treebanks.korean_treebank(stages.data, tagger, klue)
        return Training(job, treebank, cross_tag=lambda: replace(treebank, tagging="predicted"))

    def fit(model: Model, _: Training) -> None:
        held_out = model.manifest.settings.get("hold_out", recipe.fast.hold_out)
        calibrate_korean(model, tagger, _of_sources(klue, held_out))

    return Parsers(stages, recipe, tagger, prepare, fit)


def english_parsers(stages: Stages, tagger: TextTagger, recipe: Recipe = ENGLISH) -> Parsers:
    """Taggers that never saw a sentence stand in for the built-in one, which saw them all."""
    gold = treebanks.english_treebank(stages.data)

    def fit(model: Model, training: Training) -> None:
        assert training.cross_tagged is not None
        held_out, tagged = (
            _of_sources(each, recipe.fast.hold_out) for each in (gold, training.cross_tagged)
        )
        calibrate_on(model, held_out, {"given": held_out, "predicted": tagged}, _ENGLISH_CAUTION)

    return Parsers(stages, recipe, tagger, lambda job: with_own_tagger(Training(job, gold)), fit)
