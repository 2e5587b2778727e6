"""The built-in phrase parsers. The dependency parsers teach them first, on raw text."""

from pathlib import Path

import numpy as np
import pyarrow as pa

from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.projection import Projector
from sureparse.corpus.text.alignment import as_raw
from sureparse.models.annotator import Annotator
from sureparse.models.base.folds import assign_folds
from sureparse.models.base.model import Model
from sureparse.models.phrases.shift_reduce.plan import Sources
from sureparse.models.phrases.shift_reduce.settings import ShiftReduceSettings
from sureparse.models.tagger.base import TextTagger
from sureparse.pipelines.jobs.builtin.treebanks import (
    KLUE,
    all_klue,
    english_treebank,
    in_our_convention,
    keeps_its_words,
    korean_treebank,
    raw_text,
)
from sureparse.pipelines.jobs.training.inputs import Training
from sureparse.pipelines.jobs.training.shift_reduce import train_on
from sureparse.pipelines.jobs.training.tagger import with_own_tagger
from sureparse.pipelines.runners.job import Job

_KOREAN_TEXT = {"ko-wikipedia": 2_400_000, "ko-reviews": 500_000}
_ENGLISH_WORDS = 6_000_000
# Korean has no time to spare for a right-to-left parser.
_KOREAN, _ENGLISH = ShiftReduceSettings(epochs=4), ShiftReduceSettings(epochs=10, witness=True)
# The teacher learned from the genres that are left out, so they look easier than new text is.
_ENGLISH_CAUTION = 1.25
_EXAMINED_SENTENCES = 12_000
_RECORDS_A_TASK = 200
_FEWEST_WORDS, _MOST_WORDS = 3, 60


def _parse_and_project(records: Batch, teacher: Annotator) -> Batch:
    trees = Projector().project(teacher.annotate(records))
    return trees.with_column("arcs", None).with_column("morphology", None)


def taught_by(teacher: Model, records: Batch, job: Job) -> Batch:
    """The phrases of the teacher's dependency trees."""
    tasks, annotator = records.split(_RECORDS_A_TASK), job.share(Annotator([teacher._files()]))
    trees = Batch.concat(job.map("Parsing raw text", _parse_and_project, tasks, annotator))
    words = np.diff(trees.word_bounds)
    return trees.select((words >= _FEWEST_WORDS) & (words <= _MOST_WORDS))


def korean_phrases(data: Path, teacher: Model, job: Job) -> Model:
    """KLUE's sentences, from raw text, alone set the cut-offs.

    The other treebanks disagree with KLUE too often to measure by, but they and some of the
    teacher's parses give the confidence model many more examples.
    """
    assert isinstance(teacher.tagger, TextTagger)
    text = Batch.concat(raw_text(data, corpus, words) for corpus, words in _KOREAN_TEXT.items())
    taught, projector = taught_by(teacher, text, job), Projector()
    klue = all_klue(data)
    raw = teacher.tagger.tag_sentences(as_raw(klue))
    is_whole = keeps_its_words(klue, raw)
    klue, held_out = klue.select(is_whole), raw.select(is_whole)
    trees = korean_treebank(data, teacher.tagger, klue)
    sources = np.array(trees.rows["source"].to_pylist())
    is_klue = np.char.startswith(sources, KLUE)
    is_sampled = (sources == "kaist") & (np.arange(len(trees)) % 3 == 0)
    is_examined = np.arange(len(taught)) % (len(taught) // _EXAMINED_SENTENCES + 1) == 0
    others = [
        taught.select(is_examined).with_column("source", pa.repeat("taught", is_examined.sum())),
        projector.project(trees.select((sources == "gsd") | is_sampled)),
    ]
    treebank = Batch.concat([*others, projector.project(in_our_convention(klue))])
    retagged = Batch.concat([*others, projector.project(trees.select(is_klue))])
    is_gold = np.arange(len(treebank)) >= len(treebank) - len(held_out)
    rows, taught = np.flatnonzero(is_gold), taught.select(~is_examined)
    return train_on(job, Sources(treebank, held_out, rows, retagged, taught, is_gold), _KOREAN)


def english_phrases(data: Path, teacher: Model, job: Job) -> Model:
    taught = taught_by(teacher, raw_text(data, "en-wikipedia", _ENGLISH_WORDS), job)
    own = with_own_tagger(Training(job, Projector().project(english_treebank(data))))
    rows = np.flatnonzero(assign_folds(len(own.treebank)) == 0)
    sources = Sources(own.treebank, own.retagged, rows, own.cross_tagged, taught)
    return train_on(job, sources._replace(caution=_ENGLISH_CAUTION), _ENGLISH)
