"""Tags that rules give to a few forms which a treebank may have too seldom to teach."""

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from sureparse.corpus.vocabulary import UNKNOWN, Vocabulary
from sureparse.models.tagger.segmenting.tokens import Tokenised
from sureparse.models.tagger.steps import TaggerStep

_NEGATION = "RB"


def _tags_by_form(step: TaggerStep) -> dict[str, str]:
    return {form: tag for tag in step.lists for form in step.words(tag)}


def tag_clitics(
    step: TaggerStep, sentences: Tokenised, tags: NDArray[np.int32], names: Vocabulary
) -> None:
    coded, listed = sentences.tokens.forms, _tags_by_form(step)
    forms = pc.replace_substring(pc.ascii_lower(coded.dictionary), "’", "'")
    numbers = Vocabulary(listed).encode(forms)[np.asarray(coded.indices)]
    if not len(places := np.flatnonzero(numbers)):
        return
    clitics = numbers[places]
    fixed = np.array([UNKNOWN, *(names[tag] for tag in listed.values())])[clitics]
    negates = np.array([False, *(tag == _NEGATION for tag in listed.values())])
    is_negated = negates[numbers.take(places + 1, mode="clip")]
    is_negated &= ~np.isin(places + 1, sentences.bounds)
    has_apostrophe = np.array([False, *("'" in form for form in listed)])[clitics]
    known = (fixed != UNKNOWN) & (has_apostrophe | is_negated)
    tags[places[known]] = fixed[known]


def tag_marks(
    step: TaggerStep, sentences: Tokenised, tags: NDArray[np.int32], names: Vocabulary
) -> None:
    coded, listed = sentences.tokens.forms, _tags_by_form(step)
    fixed = np.array([UNKNOWN, *(names[tag] for tag in listed.values())], np.int32)
    found = fixed[Vocabulary(listed).encode(coded.dictionary)][np.asarray(coded.indices)]
    np.copyto(tags, found, where=found != UNKNOWN)
