"""Finds the homographs among a tagged Korean text's stems, and learns what comes with each."""

from collections import defaultdict
from itertools import permutations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Floats, Ints, after, bounds_from, owners_of, ranges
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled.hashing import Keys, KeyTable
from sureparse.corpus.languages.ko.hangul import surface
from sureparse.corpus.languages.ko.tags import is_ending
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.tagger.tagging.homographs import (
    SCHEMA,
    Homographs,
    Morphemes,
    StemGroups,
    weight_keys,
)

_STEM_TAGS = ["VV", "VA"]
# A rarer stem, or a homograph that is so much rarer, is left to the table of words.
_LEAST_COUNT, _LEAST_SHARE = 40, 0.02
_INVERSE_PENALTY, _STEPS_A_UNIT = 0.5, 16
# The teacher's choice on a form that is alike counts for this much.
_TEACHERS_WEIGHT = 0.3
# It counts for nothing where the teacher all but always makes the same one, as Kiwi does for 사는,
# unless that stem also has this share of the forms that differ.
_MOST_ONE_SIDED, _DOMINANT = 0.95, 0.7


def _counted(**columns: pa.Array) -> list[tuple[str, str, int]]:
    """The commonest first."""
    table = pa.table(columns).group_by(list(columns), use_threads=False)
    rows = table.aggregate([([], "count_all")]).to_pydict().values()
    return sorted(zip(*rows, strict=True), key=lambda row: (-row[2], row))


def _stem_groups(tagged: Batch) -> StemGroups:
    endings = [tag for tag in tagged.tags.unique().to_pylist() if is_ending(tag)]
    at = np.flatnonzero(
        tagged.has_tag(_STEM_TAGS) & ~tagged.joined & after(tagged.has_tag(endings))
    )
    stems = _counted(form=tagged.forms.take(at), tag=tagged.tags.take(at))
    counts = {(form, tag): count for form, tag, count in stems if count >= _LEAST_COUNT}
    following = tagged.forms.take(at + 1)
    seen = _counted(initial=pc.utf8_slice_codeunits(following, 0, 1), form=following)
    usual = {initial: form for initial, form, count in reversed(seen) if count >= _LEAST_COUNT}
    rows, group = [], 0
    for initial, ending in sorted(usual.items()):
        alike = defaultdict(list)
        for form, tag in counts:
            alike[surface((form, ending), (tag, "EC")), tag].append((form, tag))
        for listed in alike.values():
            kept = [each for each in listed if counts[each] >= _LEAST_SHARE * counts[listed[0]]]
            if len(kept) > 1:
                rows += [(group, initial, *each) for each in kept]
                group += 1
    return StemGroups(
        pa.Table.from_pylist([dict(zip(SCHEMA.names, r, strict=True)) for r in rows], SCHEMA)
    )


def _weights(inventory: StemGroups, stems: Keys, starts: Ints, ends: Ints) -> Floats:
    """How much each occurrence counts. It may be any of the homographs from `starts` to `ends`."""
    weights, differ = np.ones(len(stems), np.float32), stems[starts == ends]
    for start, end in set(zip(starts.tolist(), ends.tolist(), strict=True)) - {(0, 0)}:
        alike, group = (starts == start) & (ends == end), inventory.stems[start:end, None]
        chosen, elsewhere = ((each == group).sum(axis=1) for each in (stems[alike], differ))
        chooses = chosen.max() <= _MOST_ONE_SIDED * chosen.sum()
        is_dominant = elsewhere[chosen.argmax()] >= _DOMINANT * elsewhere.sum()
        weights[alike] = _TEACHERS_WEIGHT * (chooses or is_dominant)
    return weights


def _pairs(inventory: StemGroups) -> Keys:
    """Each stem beside each of its homographs, in order."""
    groups = np.split(
        inventory.stems, np.flatnonzero(np.diff(inventory.table["group"].to_numpy())) + 1
    )
    pairs = {pair for group in groups for pair in permutations(group.tolist(), 2)}
    return np.array(sorted(pairs), np.uint32)


def _fit(inventory: StemGroups, stems: Keys, context: list[Keys], counts: Floats) -> Homographs:
    """Logistic regression on each occurrence of a stem against each of its homographs."""
    from scipy.sparse import csr_matrix
    from sklearn.linear_model import LogisticRegression

    pairs = _pairs(inventory)
    firsts, limits = (np.searchsorted(pairs[:, 0], stems, side) for side in ("left", "right"))
    places = owners_of(bounds_from(limits - firsts))
    sides = stems[places], pairs[ranges(firsts, limits), 1]
    keys = np.stack([each for side in sides for each in weight_keys(context, places, side)], axis=1)
    table = KeyTable.counted(keys[keys > 0], 2)
    columns = table.find(keys.ravel()).reshape(keys.shape)
    # Every other example is turned round, so that both answers occur.
    turns, found = np.resize([1.0, -1.0], len(keys)), columns > 0
    signs = np.outer(turns, np.repeat([1, -1], len(context)))
    content = signs[found], columns[found], bounds_from(found.sum(axis=1))
    examples = csr_matrix(content, (len(keys), len(table)))
    examples.sum_duplicates()
    model = LogisticRegression(
        C=_INVERSE_PENALTY, fit_intercept=False, solver="liblinear", random_state=0
    )
    model.fit(examples, turns, counts[places])
    weights = np.clip(np.rint(model.coef_[0, 1:] * _STEPS_A_UNIT), -127, 127).astype(np.int8)
    kept = np.abs(weights) > 1
    return Homographs(inventory, KeyTable(table.keys[kept]), np.append(np.int8(0), weights[kept]))


def learn_homographs(tagged: Batch) -> Homographs | None:
    """Where the teacher is of no use, a first model's choices teach the second."""
    inventory, names = _stem_groups(tagged), Vocabulary.counted(tagged.tags)
    if not len(inventory.table):
        return None
    tags = names.encode(tagged.coded_tags)
    text = Morphemes.of(tagged.coded_forms, tags, names, tagged.joined, tagged.bounds)
    at = inventory.places(text)
    stems, (starts, ends) = text.stems(at), inventory.of(text, at)
    context, counts = text.context(at, starts < ends), _weights(inventory, stems, starts, ends)
    first, untaught = _fit(inventory, stems, context, counts), counts == 0
    chosen = first.likeliest(text, at[untaught], starts[untaught], ends[untaught])
    stems[untaught], counts[untaught] = inventory.stems[chosen], _TEACHERS_WEIGHT
    return _fit(inventory, stems, context, counts)
