"""The Korean tagger of the built-in models, and what its recipe shares with the English one."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import before
from sureparse.corpus.batch import SCHEMA, Batch
from sureparse.corpus.languages.ko.tags import korean_class
from sureparse.corpus.languages.tagsets import is_punctuation
from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.text.alignment import as_raw
from sureparse.models.tagger.base import TextTagger
from sureparse.models.tagger.cleaning.cleaner import Cleaner
from sureparse.models.tagger.kiwi import KiwiTagger
from sureparse.models.tagger.model import Tagger
from sureparse.models.tagger.morphology import Morphologizer
from sureparse.models.tagger.retagging import retag
from sureparse.models.tagger.sentences import LearnedSplitter
from sureparse.models.tagger.steps import TaggerStep
from sureparse.models.tagger.training.conventions import (
    Morpheme,
    MorphemeConventions,
    Run,
    as_written,
)
from sureparse.models.tagger.training.distilling import distil
from sureparse.models.tagger.training.joined_clauses import learn_joined_clauses
from sureparse.models.tagger.training.teacher import InformalKiwiTeacher, KiwiTeacher
from sureparse.pipelines.runners.job import Job


class _Genre(NamedTuple):
    """The teacher tags one record in `every`. The last `unseen` are left for measuring."""

    every: int = 1
    unseen: int = 0
    edited: bool = False
    teacher: type[KiwiTeacher] = KiwiTeacher


# Wikipedia's last part is unseen too.
_GENRES = {
    "ko-wikipedia": _Genre(every=5, edited=True),
    "ko-news": _Genre(edited=True),
    "ko-essays": _Genre(edited=True),
    "ko-fiction": _Genre(edited=True),
    "ko-chat": _Genre(edited=True),
    "ko-petitions": _Genre(every=2),
    "ko-reviews": _Genre(every=2, unseen=10_000, teacher=InformalKiwiTeacher),
    "ko-shopping": _Genre(unseen=500, teacher=InformalKiwiTeacher),
}
_EPOCHS = 3
# The step `homographs` has learned what this one lists.
_NEEDLESS_STEPS = ("homograph-cues",)
_SHARD_RECORDS = 2_000
# KLUE divides Sejong's determiners into numeral, attributive and demonstrative, which is the rest.
_DETERMINERS = {
    "MMN": "한 두 세 네 석 넉 스무 한두 두어 두세 서너 몇 몇몇 여러 모든 온 온갖 첫 총 양",
    "MMA": "새 헌 옛 순 약 각 별 주 고 만 맨 단 갖은 오랜 딴 뭇",
}


def ud_treebanks(data: Path, *names: str) -> Batch:
    return read_corpus([data / "ud" / name / "train.conllu.gz" for name in names])


def _tag(records: Batch, tagger: TextTagger) -> Batch:
    return tagger.tag_tokens(tagger.splitter.split_records(records))


def label_text(texts: Sequence[Batch], tagger: TextTagger, job: Job) -> Batch:
    shards = [shard for each in texts for shard in each.split(_SHARD_RECORDS)]
    tagged = job.map("Labelling text", _tag, shards, job.share(tagger))
    return Batch.concat(Batch(each.conformed(SCHEMA)) for each in tagged)


def _records(data: Path, genre: str) -> Batch:
    parts = sorted((data / "raw" / genre).glob("part-*"))
    records = read_corpus(parts[:-1] or parts)
    return records.slice(0, max(len(records) - _GENRES[genre].unseen, 0))


def _joined_clauses(data: Path) -> TaggerStep:
    def texts(edited: bool) -> Iterator[str]:
        for name in (name for name, genre in _GENRES.items() if genre.edited == edited):
            yield from _records(data, name).rows["text"].to_pylist()

    return learn_joined_clauses(texts(True), texts(False))


def label_korean(data: Path, job: Job) -> Batch:
    """Kiwi's analysis of each genre and of the treebanks' text, which `source` names."""
    joined_clauses = _joined_clauses(data)

    def labelled(records: Batch, source: str, genre: _Genre) -> Batch:
        teacher = genre.teacher.create()
        teacher.steps = teacher.steps.with_step(joined_clauses)
        sample = records.select(np.arange(0, len(records), genre.every))
        texts = Cleaner(teacher.steps).normalised(sample.rows["text"]).texts
        tagged = label_text([sample.with_column("text", texts)], teacher, job)
        return tagged.with_column("source", pa.repeat(source, len(tagged)))

    texts = {name: _records(data, name) for name in _GENRES}
    texts["treebanks"] = as_raw(ud_treebanks(data, "ko_kaist", "ko_gsd", "ko_ksl"))
    return Batch.concat(
        labelled(records, name, _GENRES.get(name, _Genre()))
        for name, records in texts.items()
        if len(records)
    )


def _is_wanted(run: Run, target: Run) -> bool:
    """KLUE also cuts up numbers and compound verbs, which are of more use whole: 3.5, 들어가."""
    if any(tag in ("SN", "SW") or is_punctuation(tag) for _, tag in run):
        return False
    splits_stem = len(run) < len(target) and korean_class(run[0].tag) in ("verb", "adjective")
    return not splits_stem or target[-1] == ("지", "VX")


def _compound_verbs(labelled: Batch) -> dict[Run, Run]:
    """Kiwi takes 들 for an auxiliary in 줄어들 and its like, each of which is one verb."""
    is_last = np.array(pc.equal(labelled.forms, "들")) & labelled.has_tag(["VX"]) & labelled.joined
    is_last &= before(labelled.has_tag(["EC"])) & before(before(labelled.has_tag(["VV"])))
    places = (np.flatnonzero(is_last)[:, None] - [2, 1, 0]).ravel()
    forms, tags = (each.take(places).to_pylist() for each in (labelled.forms, labelled.tags))
    found = list(map(Morpheme, forms, tags))
    runs = (tuple(found[first : first + 3]) for first in range(0, len(found), 3))
    return {run: (Morpheme(as_written(run), "VV"),) for run in runs if run[1].form in ("어", "아")}


def _klue_conventions(gold: Batch, labelled: Batch) -> MorphemeConventions:
    learned = MorphemeConventions.learn(retag(gold, KiwiTagger.create()), gold, _is_wanted).rules
    kinds = {form: tag for tag, forms in _DETERMINERS.items() for form in forms.split()}
    determiners: dict[Run, Run | None] = {
        (Morpheme(form, "MM"),): (Morpheme(form, kinds.get(form, "MMD")),)
        for form in labelled.forms.filter(labelled.has_tag(["MM"])).unique().to_pylist()
    }
    return MorphemeConventions({**learned, **determiners, **_compound_verbs(labelled)})


def _distil(labelled: Batch, gold: Batch) -> Tagger:
    labelled = labelled.select(np.diff(labelled.bounds) > 0)
    edited = pa.array([name for name, genre in _GENRES.items() if genre.edited])
    is_edited = np.array(pc.is_in(labelled.rows["source"], edited))
    tagger = distil(_klue_conventions(gold, labelled).apply(labelled), is_edited, _EPOCHS)
    return tagger.with_steps(tagger.steps.without(_NEEDLESS_STEPS))


def _klue(data: Path) -> Batch:
    return read_corpus([data / "klue" / "adapt.tsv"])


def korean_tagger(data: Path, job: Job, labelled: Batch | None = None) -> Tagger:
    """Distilled from Kiwi, in KLUE's conventions. `labelled` is `label_korean`'s, if at hand."""
    tagger = _distil(labelled or label_korean(data, job), _klue(data))
    tagger = tagger.with_steps(tagger.steps.with_step(_joined_clauses(data)))
    sejong = ud_treebanks(data, "ko_gsd", "ko_ksl")
    tagger = tagger.with_morphologizer(
        Morphologizer.learn(sejong, tagger.tag_tokens(as_raw(sejong)))
    )
    text = Batch.concat([sejong, ud_treebanks(data, "ko_kaist")])
    return tagger.with_splitter(LearnedSplitter.learn(text, tagger.steps))
