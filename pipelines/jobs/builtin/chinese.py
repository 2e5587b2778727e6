"""The Chinese models. The accurate one cuts and parses raw text, and the fast one learns both.

These are the jobs of `train dependency --encoder`, `annotate` and `train dependency --teacher`.
Each parser is calibrated on a tenth of the treebank, which the accurate one never learns from.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, after, owners_of, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.syntax.conllu_record import morphology_of
from sureparse.corpus.text.characters import UNSPACED, Characters
from sureparse.corpus.text.variants import Variants
from sureparse.models.base.calibration import Curve
from sureparse.models.base.model import Model
from sureparse.models.base.seen_sentences import SeenSentences
from sureparse.models.dependency.bilstm.settings import BiLSTMSettings
from sureparse.models.dependency.encoder.settings import EncoderSettings
from sureparse.models.loading import load
from sureparse.models.tagger.base import TextTagger
from sureparse.models.tagger.retagging import tagger_of
from sureparse.models.tagger.settings import TaggerSettings
from sureparse.pipelines.jobs.builtin import treebanks
from sureparse.pipelines.jobs.builtin.stages import Stages
from sureparse.pipelines.jobs.training import bilstm, encoder, tagger
from sureparse.pipelines.jobs.training.inputs import Training
from sureparse.pipelines.runners.job import Job

_CORPUS, _ALL_OF_IT = "zh-wikipedia", 10_000_000
# The treebank has the marks of print. One sentence in so many gets a keyboard's in their place.
_TYPED = (("「」", '"', 3), ("。", ".", 17), ("。", "！", 23), ("。", "？", 41))
_SHORTEST, _LONGEST = 10, 150
# A pair of characters is worth this share as much for each time that it has been seen.
_DECAY, _ROUNDS = 0.3, 60
# On dev, the fast parser's sure phrases err about this much more than on the held-out sentences.
_MORE_ERRORS = 1.2


@dataclass(frozen=True)
class Recipe:
    """The teacher parses so many `characters`."""

    accurate: EncoderSettings
    fast: BiLSTMSettings
    characters: int
    tagger_epochs: int = 6


CHINESE = Recipe(
    EncoderSettings(encoder="google-bert/bert-base-chinese", epochs=4, phrases=True),
    BiLSTMSettings(epochs=20, phrases=True),
    1_000_000,
)


def _as_typed(treebank: Batch) -> Batch:
    """With marks that no table of variants could map, since each stands for several."""
    texts, forms = treebank.rows["text"], treebank.forms
    for marks, typed, every in _TYPED:
        chosen = np.arange(len(treebank)) % every == 1
        texts, forms = (
            pc.if_else(flags, pc.replace_substring_regex(strings, f"[{marks}]", typed), strings)
            for flags, strings in ((chosen, texts), (spread(chosen, treebank.bounds), forms))
        )
    return treebank.with_column("text", texts).with_flat("tokens", "form", forms)


def _with_sound_lemmas(treebank: Batch) -> Batch:
    """The treebank's cut 認為 to 為. Those of plurals, auxiliaries, 是 and 有 are sound."""
    upos, lemmas, _ = morphology_of(treebank)
    is_sound = pc.or_(pc.equal(upos, "AUX"), pc.is_in(lemmas, pa.array(["是", "有"])))
    is_sound = pc.or_(is_sound, pc.ends_with(treebank.forms, "們"))
    return treebank.with_flat("morphology", "lemma", pc.if_else(is_sound, lemmas, treebank.forms))


def chinese_treebank(data: Path) -> Batch:
    treebank = read_corpus([data / "ud/zh_gsd/train.conllu.gz"], need="arcs")
    treebank = treebank.with_column("source", pa.repeat("gsd", len(treebank)))
    return _with_sound_lemmas(_as_typed(treebank))


def most_instructive(texts: pa.Array, known: pa.Array, characters: int) -> Flags:
    """The texts that have most of the common pairs of hanzi which the `known` ones lack.

    This is selection by feature decay. A segmenter learns most from words that it has not met.
    """
    text = Characters.of(pa.concat_arrays([texts, known]))
    rows, is_hanzi = owners_of(text.bounds), text.kinds == UNSPACED
    at = np.flatnonzero(is_hanzi & after(is_hanzi & ~text.spaced))
    codes = text.codes[at].astype(np.int64) << 21 | text.codes[at + 1]
    _, pairs, counts = np.unique(codes, return_inverse=True, return_counts=True)
    lengths, chosen = np.diff(text.bounds), np.arange(len(texts) + len(known)) >= len(texts)
    for step in range(1, _ROUNDS + 1):
        seen = np.bincount(pairs[chosen[rows[at]]], minlength=len(counts))
        worth = np.bincount(rows[at], ((counts - 1) * _DECAY**seen)[pairs], len(chosen))
        best = np.argsort(-worth / lengths, kind="stable")
        best = best[~chosen[best]]
        room = characters * step // _ROUNDS - lengths[: len(texts)] @ chosen[: len(texts)]
        chosen[best[np.cumsum(lengths[best]) <= room]] = True
    return chosen[: len(texts)]


def _more_cautious(parser: Model) -> Model:
    curves = parser.manifest.only("phrases").curves
    lowered = {name: Curve.from_json(each).erring(_MORE_ERRORS) for name, each in curves.items()}
    parser.manifest.set_curves("phrases", lowered)
    return parser


@dataclass(frozen=True)
class ChineseModels:
    stages: Stages
    recipe: Recipe = CHINESE

    @cached_property
    def _treebank(self) -> Batch:
        return chinese_treebank(self.stages.data)

    @cached_property
    def _first_tagger(self) -> TextTagger:
        """It finds the sentences and lemmas of the teacher's text, and is not shipped."""

        def train(job: Job) -> Model:
            return tagger.train(Training(job, self._treebank), TaggerSettings())

        return tagger_of(self.stages.model("zh-first-tagger", train), "zh-first-tagger")

    @cached_property
    def accurate(self) -> Model:
        def train(job: Job) -> Model:
            training = tagger.with_own_tagger(Training(job, self._treebank))
            return self._finished(encoder.train(training, self.recipe.accurate), self._first_tagger)

        return self.stages.model("zh-accurate", train, self._first_tagger)

    def _chosen_sentences(self) -> list[str]:
        records = treebanks.raw_text(self.stages.data, _CORPUS, _ALL_OF_IT)
        texts = self._first_tagger.splitter.split_records(records).rows["text"].unique()
        lengths, fold = pc.utf8_length(texts).to_numpy(), Variants.suiting(self._treebank).fold
        texts = texts.filter((lengths >= _SHORTEST) & (lengths <= _LONGEST))
        known = fold(self._treebank.rows["text"])
        chosen = most_instructive(fold(texts), known, self.recipe.characters)
        return list(texts.filter(chosen).to_pylist())

    @cached_property
    def taught(self) -> str:
        """The teacher's dataset."""
        file = self.stages.file(f"{_CORPUS}-chosen", self._chosen_sentences)
        return self.stages.dataset(self.accurate, file)

    @cached_property
    def fast(self) -> Model:
        """Its tagger, which the teacher teaches too, is saved as `zh-tagger` for both parsers."""
        stages, recipe = self.stages, self.recipe
        teacher, vectors = (self.taught,), (stages.text(_CORPUS, _ALL_OF_IT),)
        settings = replace(recipe.fast, teacher=teacher, vectors=vectors)

        def train(job: Job) -> Model:
            training = Training(job, self._treebank)
            training = tagger.with_taught_words(training, teacher, settings.teacher_words)
            training = tagger.with_own_tagger(training, recipe.tagger_epochs)
            assert isinstance(training.tagger, TextTagger)
            training.tagger.save(stages.out / "zh-tagger")
            parser = bilstm.train(training, settings)
            parser.manifest.settings |= {"teacher": [_CORPUS], "vectors": [_CORPUS]}
            return self._finished(_more_cautious(parser), training.tagger)

        parser = stages.model("zh", train)
        parser.tagger = load(stages.out / "zh-tagger")
        return parser

    def _finished(self, parser: Model, fast_tagger: TextTagger) -> Model:
        data, treebank = self.stages.data, self._treebank
        parser.familiar_words = treebanks.familiar_words(data, "zh", treebank, fast_tagger)
        parser.seen, parser.manifest.details.tables = SeenSentences.of(treebank), []
        return parser
