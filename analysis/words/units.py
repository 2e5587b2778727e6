"""Words of several tokens: hyphenated compounds, and names that end in digits."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.words.language import Language, Role
from sureparse.analysis.words.symbols import Shape
from sureparse.corpus.arrays import (
    Flags,
    Ints,
    after,
    before,
    counts_in,
    owners_of,
    spread,
)
from sureparse.corpus.batch import Batch

HYPHENS = ["-", "‐", "‑"]


def touching(batch: Batch) -> Flags:
    """Which tokens follow another with no space between."""
    starts, ends = batch.indices("tokens", "start"), batch.indices("tokens", "end")
    return np.asarray(batch.joined | ((starts > 0) & (starts == before(ends))))


def word_hyphens(batch: Batch, may_join: Flags, shapes: Ints) -> Flags:
    """The hyphens inside compounds. Text that was spelt out from tokens has spaces round them."""
    forms = batch.coded_forms
    hyphens = np.array(pc.is_in(forms.dictionary, pa.array(HYPHENS))).take(forms.indices)
    if not hyphens.any():
        return np.asarray(hyphens)
    touches, may_join = touching(batch), may_join & (shapes != Shape.SYMBOL)
    is_spelt_out = spread(counts_in(touches, batch.bounds) == 0, batch.bounds)
    is_inside = np.diff(owners_of(batch.bounds), prepend=-1) == 0
    is_tight = touches | (is_spelt_out & is_inside & (batch.has_tag(["HYPH"]) | before(hyphens)))
    return np.asarray(hyphens & is_tight & before(may_join) & after(is_tight & may_join))


def classify_units(
    language: Language,
    tags: pa.DictionaryArray,
    shapes: Ints,
    starts: Ints,
    lasts: Ints,
    roles: Ints,
) -> None:
    """Give each one's last token the role of the whole. `lasts` are those of the compounds."""
    # Such as 코로나19 and F-16.
    takes_number = (language.numbered.look_up(tags) > 0) & (shapes == Shape.WORD)
    roles[(shapes == Shape.NUMBER) & takes_number[starts]] = Role.NOUN
    roles[lasts[language.participles.look_up(tags.take(lasts)) > 0]] = Role.ADJECTIVE
    # Such as follow-up and one-to-one.
    lasts = lasts[(roles[lasts] == 0) | (roles[lasts] >= Role.OTHER)]
    roles[lasts[shapes[lasts] == Shape.WORD]] = Role.NOUN
