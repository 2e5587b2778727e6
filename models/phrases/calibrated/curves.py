"""From parses of held-out sentences to a model's precision curves."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from sureparse.analysis.scoring.brackets import correct_phrases
from sureparse.corpus.arrays import Flags, Floats, Ints, counts_in, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.scopes import JOINING, WITHIN, joins_words, token_spans
from sureparse.corpus.text.alignment import onto_gold
from sureparse.models.base.agreement import RELATIVE_ERROR, compare_phrases, is_taught
from sureparse.models.base.calibration import CAUTION, Curve
from sureparse.models.base.operating_point import curve_name
from sureparse.models.phrases.calibrated.brackets import splits_brackets

# With fewer phrases, a scope has no curve of its own and follows that of all phrases.
_LEAST_IN_A_SCOPE = 50


class HeldOut(NamedTuple):
    """Predicted phrases beside the gold. `sentence` numbers each one's within the treebank.

    `gold` has a row for each sentence: its number, and how many of its gold phrases are inside
    one word and how many join words. Where a teacher's parses stand for the gold, `correct` says
    that a phrase agrees with them, and `chance` how likely it is to be right.
    """

    confidence: Floats
    correct: Flags
    chance: Floats
    joins: Flags
    splits_brackets: Flags
    sentence: Ints
    gold: Ints  # (sentences, 3)

    @classmethod
    def of(cls, gold: Batch, predicted: Batch, numbers: Ints, from_text: bool = False) -> Self:
        """`predicted` has full parses, of the gold tokens or of a tagger's `from_text`."""
        aligned = onto_gold(predicted, gold) if from_text else predicted
        spans, bounds = token_spans(predicted), gold.bounds_of("phrases")
        joining = counts_in(joins_words(gold, *token_spans(gold)), bounds)
        correct = correct_phrases(gold, aligned)
        is_teachers = is_taught(gold, "phrases")
        return cls(
            np.array(predicted.flat("phrases", "confidence").fill_null(1)),
            correct,
            compare_phrases(gold, aligned).chances("phrases")
            if is_teachers
            else correct.astype(np.float32),
            joins_words(predicted, *spans),
            splits_brackets(predicted, *spans),
            spread(numbers, aligned.bounds_of("phrases")),
            np.stack([numbers, np.diff(bounds) - joining, joining], axis=1),
        )

    @classmethod
    def concat(cls, parts: Sequence["HeldOut"]) -> Self:
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def of_sentences(self, wanted: Flags) -> Self:
        """The part that comes from the flagged sentences of the treebank."""
        own = wanted[self.sentence]
        fields: list[Any] = [each[own] for each in self[:-1]]
        fields.append(self.gold[wanted[self.gold[:, 0]]])
        return type(self)(*fields)

    def scopes(self) -> dict[str, tuple[Flags, int]]:
        """For each scope, the phrases that may be kept, and how many the gold has."""
        within, joining = self.gold[:, 1:].sum(axis=0).tolist()
        whole = ~self.splits_brackets
        return {WITHIN: (whole & ~self.joins, within), JOINING: (whole & self.joins, joining)}


def measure_curves(
    by_tagging: Mapping[str, HeldOut], texts: Ints | None, caution: float = CAUTION
) -> dict[str, Curve]:
    """The curves of all phrases and of each scope. `texts` numbers each sentence's text."""
    curves = {}
    for tagging, held in by_tagging.items():
        samples = {tagging: (~held.splits_brackets, int(held.gold[:, 1:].sum()))}
        for scope, sample in held.scopes().items():
            if sample[0].sum() >= _LEAST_IN_A_SCOPE:
                samples[curve_name(tagging, scope)] = sample
        has_teacher = (held.chance != held.correct).any()
        for name, (chosen, gold) in samples.items():
            own_texts = None if texts is None else texts[held.sentence[chosen]]
            curve = Curve.measure(
                held.confidence[chosen], held.chance[chosen], gold, own_texts, caution
            )
            # The correction errs too: by `RELATIVE_ERROR` at two standard deviations.
            curves[name] = curve.erring(1 + caution * RELATIVE_ERROR / 2) if has_teacher else curve
        within, joining = (curve_name(tagging, scope) for scope in (WITHIN, JOINING))
        # A teacher shares its student's tagger, so it is a poor check inside a word. What its word
        # cannot support for the other phrases is then out of reach altogether.
        if has_teacher and {within, joining} <= curves.keys():
            curves[within] = curves[within].up_to(curves[joining].points[-1].precision)
    return curves
