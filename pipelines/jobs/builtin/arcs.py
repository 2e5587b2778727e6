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

ENCODER = "FacebookAI/xlm-roberta-base"
# Users' genres differ more than those that are held out do. See `Curve.measure`.
_KOREAN_CAUTION = 1.5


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
        encoder=ENCODER, epochs=1, weight=("kaist=0.2", "ksl=0.2", "klue/*=2"), **_KOREAN
    ),
    BiLSTMSettings(epochs=13, weight=("kaist=0.5", "ksl=0.5", "klue/*=3"), **_KOREAN),
    {
        "ko-wikipedia": 400_000,
        "ko-petitions": 250_000,
        "ko-news": 180_000,
        "ko-reviews": 170_000,
        "ko-essays": 150_000,
        "ko-fiction": 130_000,
        "ko-shopping": 120_000,
        "ko-chat": 100_000,
    },
    {"ko-wikipedia": 3_000_000, "ko-reviews": 600_000},
)
# Where the two treebanks differ, the parsers follow GUM, whose text is edited prose.
_ENGLISH: dict[str, Any] = {
    "phrases": True,
    "convention": ("ewt/*",),
    "hold_out": ("gum/academic", "gum/court", "gum/interview"),
}
ENGLISH = Recipe(
    "en",
    EncoderSettings(encoder=ENCODER, epochs=2, **_ENGLISH),
    BiLSTMSettings(epochs=20, **_ENGLISH),
    {
        "en-wikipedia": 300_000,
        "en-fiction": 350_000,
        "en-government": 250_000,
        "en-nonfiction": 250_000,
        "en-science": 220_000,
        "en-news": 130_000,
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
    calibrate: Callable[[ChartParser, Job], None]

    @cached_property
    def accurate(self) -> Model:
        def train(job: Job) -> Model:
            training = self.prepare(job)
            return self._finished(encoder.train(training, self.recipe.accurate), training)

        return self.stages.model(f"{self.recipe.language}-accurate", train, self.tagger)

    @cached_property
    def fast(self) -> Model:
        stages, recipe = self.stages, self.recipe
        datasets = tuple(stages.parsed(self.accurate, recipe.taught))
        texts = tuple(stages.text(corpus, words) for corpus, words in recipe.vectors.items())

        def train(job: Job) -> Model:
            training = replace(self.prepare(job), tagger=self.tagger)
            parser = bilstm.train(training, replace(recipe.fast, teacher=datasets, vectors=texts))
            parser.manifest.settings |= {"teacher": [*recipe.taught], "vectors": [*recipe.vectors]}
            return self._finished(parser, training)

        return stages.model(recipe.language, train, self.tagger)

    def _finished(self, parser: ChartParser, training: Training) -> Model:
        treebank = training.treebank
        self.calibrate(parser, training.job)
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


def calibrate_english(parser: ChartParser, gold: Batch, tagged: Batch) -> None:
    calibrate(parser, gold, {"given": gold, "predicted": tagged})
    parser.manifest.details.tables = []


def korean_parsers(stages: Stages, tagger: TextTagger, recipe: Recipe = KOREAN) -> Parsers:
    klue = treebanks.all_klue(stages.data)

    def prepare(job: Job) -> Training:
        treebank = treebanks.korean_treebank(stages.data, tagger, klue)
        return Training(job, treebank, cross_tag=lambda: replace(treebank, tagging="predicted"))

    def fit(parser: ChartParser, _: Job) -> None:
        calibrate_korean(parser, tagger, _of_sources(klue, recipe.fast.hold_out))

    return Parsers(stages, recipe, tagger, prepare, fit)


def english_parsers(
    stages: Stages, tagger: TextTagger, retag: Callable[[Job], Batch], recipe: Recipe = ENGLISH
) -> Parsers:
    """`retag` gives the treebanks, row for row, from raw text by taggers that never saw them."""
    gold = treebanks.english_treebank(stages.data)

    def fit(parser: ChartParser, job: Job) -> None:
        tagged = retag(job).with_column("source", gold.rows["source"])
        held_out, tagged = (_of_sources(each, recipe.fast.hold_out) for each in (gold, tagged))
        calibrate_english(parser, held_out, tagger.with_morphology(tagged))

    return Parsers(stages, recipe, tagger, lambda job: with_own_tagger(Training(job, gold)), fit)
