"""Fits a built-in parser's or grammar's cut-offs to gold trees that it never learnt from."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

import numpy as np

from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.projection import Projector
from sureparse.corpus.syntax.scopes import WITHIN
from sureparse.corpus.text.alignment import as_raw
from sureparse.models.base.calibration import CAUTION
from sureparse.models.base.manifest import Manifest
from sureparse.models.base.model import Model
from sureparse.models.base.operating_point import curve_name
from sureparse.models.dependency.chart.held_out import calibrate, number_texts
from sureparse.models.dependency.chart.parser import ChartParser
from sureparse.models.phrases.calibrated.curves import HeldOut, measure_curves
from sureparse.models.tagger.base import TextTagger
from sureparse.pipelines.jobs.builtin import treebanks


def calibrate_on(
    model: Model, gold: Batch, examined: Mapping[str, Batch], caution: float = CAUTION
) -> None:
    """As a parser's `calibrate`. A grammar keeps its confidences, and gets new curves."""
    if isinstance(model, ChartParser):
        calibrate(model, gold, examined, caution)
    else:
        trees, rows = Projector().project(gold), np.arange(len(gold))
        held_out = {
            tagging: HeldOut.of(trees, model.annotate(batch.unannotated(), 0), rows, from_text=True)
            for tagging, batch in examined.items()
        }
        model.manifest.set_curves("phrases", measure_curves(held_out, number_texts(gold), caution))
    model.manifest.details.tables = []


def calibrate_korean(model: Model, tagger: TextTagger, klue: Batch) -> None:
    """In raw text, what joins words is measured by words, as `score_klue.py` does.

    So it is no error there that the tagger cuts or tags a stem otherwise than KLUE. Inside a word
    it is, unless the tagger has restored a space that KLUE's text lacks.
    """
    gold, raw = treebanks.in_our_convention(klue), tagger.tag_sentences(as_raw(klue))
    is_whole = treebanks.keeps_its_words(gold, raw)
    whole = gold.select(is_whole)
    examined = {"given": tagger._complete_morphology(whole), "predicted": raw.select(is_whole)}
    calibrate_on(model, whole, examined)
    strict: Manifest[Any] = deepcopy(model.manifest)
    within = curve_name("predicted", WITHIN)
    calibrate_on(model, treebanks.over_tokens_of(tagger, klue), {"predicted": raw})
    for name in (each for each in strict.curves if each.endswith(within)):
        model.manifest.curves[name] = strict.curves[name]
    if isinstance(model, ChartParser):
        word = strict.details.phrase_calibrations["predicted"]["word"]
        model.manifest.details.phrase_calibrations["predicted"]["word"] = word
