"""A glossary's entry, from the occurrences that show its spellings, examples and abbreviation."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis import tally
from sureparse.analysis.extraction.terms.occurrences import Row
from sureparse.analysis.tally import column, equal_pairs
from sureparse.corpus.arrays import Ints, bounds_from, counts_in
from sureparse.corpus.compiled.hashing import fingerprints

# The slots of a term's rows. The first also gives its spelling, and each variant takes a late one.
_EXAMPLES = {"": 0, "_2": 1, "_3": 2}
_ABBREVIATION, _VARIANTS = 3, 4


def shown_rows(counts: pa.Table, units: Ints, own: Ints) -> tuple[Ints, Ints, Ints]:
    """Of the rows `own`, those that are shown; their slots; and their terms' first rows."""
    row, example = column(counts, "row"), column(counts, "example")
    spellings = fingerprints(units, row, column(counts, "spelling"))
    telling, frequency = (
        tally.totals(spellings[own], column(counts, name)[own])
        for name in ("telling_frequency", "frequency")
    )
    own = own[np.lexsort([example[own], -frequency, -telling])]
    # The best example of each spelling, and the commonest spelling first.
    best = own[tally.ranks(spellings[own]) == 0]
    short, best = best[row[best] == Row.IS_ABBREVIATED], best[row[best] == Row.OCCURS]
    ranks = tally.ranks(units[best])
    firsts, variants = best[ranks == 0], best[ranks > 0]

    others = own[row[own] == Row.OCCURS]
    others = np.append(firsts, others[np.argsort(example[others], kind="stable")])
    others = others[
        tally.ranks(fingerprints(units[others], column(counts, "sentences")[others])) == 0
    ]
    places = tally.ranks(units[others])
    examples = others[places < len(_EXAMPLES)]
    anchors = firsts[equal_pairs(units[np.append(examples, variants)], units[firsts])[1]]

    first = column(counts, "first")
    short = short[tally.ranks(first[short]) == 0]
    defined, terms = equal_pairs(first[short], first[firsts])
    slots = [
        places[places < len(_EXAMPLES)],
        ranks[ranks > 0] + _VARIANTS - 1,
        np.full(len(terms), _ABBREVIATION),
    ]
    return (
        np.concatenate([examples, variants, short[defined]]),
        np.concatenate(slots),
        np.append(anchors, firsts[terms]),
    )


def as_entries(rows: pa.Table) -> pa.Table:
    """One row for each term, from its rows in the order of their slots."""
    slots = column(rows, "slot")
    terms, strings = np.cumsum(slots == 0) - 1, rows["term"].combine_chunks()

    def in_slot(name: str, slot: int) -> pa.Array:
        places = np.full(int((slots == 0).sum()), -1)
        places[terms[slots == slot]] = np.flatnonzero(slots == slot)
        return rows[name].take(pa.array(places, mask=places < 0))

    is_variant = slots >= _VARIANTS
    bounds = bounds_from(counts_in(is_variant, np.append(np.flatnonzero(slots == 0), len(slots))))
    variants = pc.binary_join(pa.ListArray.from_arrays(bounds, strings.filter(is_variant)), "; ")
    return tally.updated(
        rows.filter(slots == 0),
        variants=pc.if_else(np.diff(bounds) > 0, variants, None),
        abbreviation=in_slot("term", _ABBREVIATION),
        **{
            name + end: in_slot(name, slot)
            for end, slot in _EXAMPLES.items()
            for name in ("example", "source")
        },
    )
