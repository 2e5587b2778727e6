"""A language's two dependency parsers. The accurate one parses raw text, and the fast one learns.

These are the jobs of `train dependency --encoder`, `annotate` and `train dependency --teacher`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.scopes import WITHIN
from sureparse.corpus.text.alignment import as_raw
from sureparse.models.base.model import Model
from sureparse.models.base.operating_point import curve_name
from sureparse.models.base.seen_sentences import SeenSentences
from sureparse.models.dependency.bilstm.settings import BiLSTMSettings
from sureparse.models.dependency.chart.held_out import calibrate
from sureparse.models.dependency.chart.parser import ChartParser
from sureparse.models.dependency.encoder.settings import EncoderSettings
from sureparse.models.tagger.base import TextTagger
from sureparse.pipelines.jobs.builtin import treebanks
from sureparse.pipelines.jobs.builtin.stages import Stages
from sureparse.pipelines.jobs.training import bilstm, encoder
from sureparse.pipelines.jobs.training.inputs import Training
from sureparse.pipelines.jobs.training.tagger import with_own_tagger
from sureparse.pipelines.runners.job import Job

# Users' genres differ more than those that are held out do. See `Curve.measure`.
_KOREAN_CAUTION, _ENGLISH_CAUTION = 1.5, 1.0


@dataclass(frozen=True)
class Recipe:
    """`taught` and `vectors` say how many words to take from each raw corpus."""

    language: str
    accurate: EncoderSettings
    fast: BiLSTMSettings
    taught: dict[str, int]
    vectors: dict[str, int]


# The treebanks disagree, as on where a topic attaches. KLUE is the only modern text, and is small.
_KOREAN: dict[str, Any] = {
    "phrases": True,
    "convention": ("kaist", "gsd", "ksl"),
    "hold_out": (treebanks.KLUE_HELD_OUT,),
}
KOREAN = Recipe(
    "ko",
    EncoderSettings(
        encoder="FacebookAI/xlm-roberta-base",
        epochs=1,
        weight=("kaist=0.2", "ksl=0.2", "klue/*=2"),
        **_KOREAN,
    ),
    BiLSTMSettings(epochs=13, weight=("kaist=0.5", "ksl=0.5", "klue/*=3"), **_KOREAN),
    {
        "ko-news": 150_000,
        "ko-wikipedia": 130_000,
        "ko-petitions": 90_000,
        "ko-reviews": 60_000,
        "ko-shopping": 60_000,
        "ko-essays": 50_000,
        "ko-fiction": 35_000,
        "ko-chat": 30_000,
    },
    {"ko-wikipedia": 3_000_000, "ko-reviews": 600_000},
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
    BiLSTMSettings(epochs=20, **_ENGLISH),
    {
        "en-fiction": 150_000,
        "en-nonfiction": 130_000,
        "en-government": 100_000,
        "en-news": 90_000,
        "en-wikipedia": 80_000,
        "en-science": 60_000,
    },
    {"en-wikipedia": 6_000_000},
)


@dataclass(frozen=True)
class Parsers:
    """`prepare` gives the treebank and its cross-tagging; `calibrate` fits a parser to raw text."""

    stages: Stages
    recipe: Recipe
    tagger: TextTagger
    prepare: Callable[[Job], Training]
    calibrate: Callable[[ChartParser, Training], None]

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

    def _finished(self, parser: ChartParser, training: Training) -> Model:
        treebank = training.treebank
        self.calibrate(parser, training)
        language, data = self.recipe.language, self.stages.data
        parser.familiar_words = treebanks.familiar_words(data, language, treebank, self.tagger)
        parser.seen = SeenSentences.of(treebank)
        return parser


def _of_sources(batch: Batch, sources: tuple[str, ...]) -> Batch:
    return batch.select(np.isin(batch.rows["source"].to_pylist(), sources))


def calibrate_korean(parser: ChartParser, tagger: TextTagger, klue: Batch) -> None:
    """In raw text, what joins words is measured by words, as `score_klue.py` does.

    So it is no error there that the tagger cuts or tags a stem otherwise than KLUE. Inside a word
    it is.
    """
    manifest, gold = parser.manifest, treebanks.in_our_convention(klue)
    raw = {"predicted": tagger.annotate(as_raw(klue))}
    calibrate(parser, gold, {"given": tagger._complete_morphology(gold)} | raw)
    within = f"phrases/{curve_name('predicted', WITHIN)}"
    curve, word = manifest.curves[within], manifest.details.phrase_calibrations["predicted"]["word"]
    calibrate(parser, treebanks.over_tokens_of(tagger, klue), raw, _KOREAN_CAUTION)
    manifest.curves[within], manifest.details.phrase_calibrations["predicted"]["word"] = curve, word
    manifest.details.tables = []


def korean_parsers(stages: Stages, tagger: TextTagger, recipe: Recipe = KOREAN) -> Parsers:
    klue = treebanks.all_klue(stages.data)

    def prepare(job: Job) -> Training:
        treebank = treebanks.korean_treebank(stages.data, tagger, klue)
        return Training(job, treebank, cross_tag=lambda: replace(treebank, tagging="predicted"))

    def fit(parser: ChartParser, _: Training) -> None:
        calibrate_korean(parser, tagger, _of_sources(klue, recipe.fast.hold_out))

    return Parsers(stages, recipe, tagger, prepare, fit)


def english_parsers(stages: Stages, tagger: TextTagger, recipe: Recipe = ENGLISH) -> Parsers:
    """Taggers that never saw a sentence stand in for the built-in one, which saw them all."""
    gold = treebanks.english_treebank(stages.data)

    def fit(parser: ChartParser, training: Training) -> None:
        assert training.cross_tagged is not None
        held_out, tagged = (
            _of_sources(each, recipe.fast.hold_out) for each in (gold, training.cross_tagged)
        )
        calibrate(parser, held_out, {"given": held_out, "predicted": tagged}, _ENGLISH_CAUTION)
        parser.manifest.details.tables = []

    return Parsers(stages, recipe, tagger, lambda job: with_own_tagger(Training(job, gold)), fit)
