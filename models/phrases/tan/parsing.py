"""Hierarchical longest matching, and the bracket that closes a sentence which it leaves open."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa

from sureparse.analysis.scoring.brackets import correct_phrases
from sureparse.corpus.arrays import Ints, bounds_from
from sureparse.corpus.batch import Batch, nest
from sureparse.corpus.syntax.heads import HeadRules
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.phrases.grammar.matcher import Matcher, Matches
from sureparse.models.phrases.grammar.rule import Rule

# Any other label goes with the first: Sinica's are mostly the modifiers of noun phrases.
LABEL_ORDER = ("NP", "VP", "S", "PP", "GP")
TOP_RULE = "top"


class Cascade:
    """Matches each of some lists of rules until none fits: `lists[0]` first."""

    def __init__(self, lists: Sequence[Sequence[Rule]], heads: HeadRules) -> None:
        # Otherwise a rule added at the end of a file would never get its turn.
        ordered = [sorted(rules, key=lambda rule: not rule.added) for rules in lists]
        self.rules = [rule for rules in ordered for rule in rules]
        stages = [stage for stage, rules in enumerate(ordered) for _ in rules]
        self._matcher = Matcher(self.rules, heads, stages)
        self._names = pa.array([rule.name for rule in self.rules], pa.string())
        self._heads = heads

    @classmethod
    def of_patterns(
        cls, rules: Sequence[Rule], patterns: Sequence[Rule], heads: HeadRules
    ) -> "Cascade":
        """The written rules, then the patterns label by label. A null pattern serves each label."""

        def turn(pattern: Rule) -> str | None:
            return pattern.label if pattern.label in (*LABEL_ORDER, None) else LABEL_ORDER[0]

        by_label = [[p for p in patterns if turn(p) in (label, None)] for label in LABEL_ORDER]
        return cls([rules, *by_label], heads)

    def phrases(self, batch: Batch, top_labels: Mapping[str, str] | None = None) -> pa.ListArray:
        """Where no phrase spans a sentence, add one that `top_labels` names by the first tag."""
        found = self._matcher.match(batch)
        labels = self._matcher.labels.decode(found.label)
        rows, tops, heads = self._tops(batch, found, labels, top_labels or {})

        sizes = np.diff(found.bounds)
        is_topped = np.zeros(len(batch), np.bool_)
        is_topped[rows] = True
        parents = found.parent + np.repeat(is_topped, sizes)
        places = found.bounds[rows]
        order = np.insert(np.arange(len(labels)), places, len(labels) + np.arange(len(rows)))
        names = [self._names.take(found.rule), pa.array([TOP_RULE] * len(rows), pa.string())]
        return nest(
            "phrases",
            bounds_from(sizes + is_topped),
            label=pa.concat_arrays([labels, pa.array(tops, pa.string())]).take(order),
            start=np.insert(found.start, places, 0),
            end=np.insert(found.end, places, np.diff(batch.bounds)[rows]),
            head=np.insert(found.head, places, heads),
            parent=np.insert(parents, places, -1),
            rule=pa.concat_arrays(names).take(order),
        )

    def _tops(
        self, batch: Batch, found: Matches, labels: pa.Array, top_labels: Mapping[str, str]
    ) -> tuple[list[int], list[str], list[int]]:
        """The sentences that need a phrase on top, and each one's label and head."""
        if not top_labels:
            return [], [], []
        roots = np.flatnonzero(found.parent < 0)
        origins = np.repeat(batch.bounds[:-1], np.diff(found.bounds))[roots]
        starts, size = origins + found.start[roots], len(batch.tags)
        # The children of the top phrase, each at its first token: a root, or the token itself.
        depth = np.bincount(starts + 1, minlength=size + 1)
        depth -= np.bincount(origins + found.end[roots], minlength=size + 1)
        children = np.flatnonzero(np.cumsum(depth)[:-1] == 0)
        symbols, heads = np.arange(size), np.arange(size)
        symbols[starts], heads[starts] = size + roots, origins + found.head[roots]
        names = pa.concat_arrays([batch.tags, labels]).take(symbols[children]).to_pylist()

        edges = np.searchsorted(children, batch.bounds)
        filled = np.flatnonzero(np.diff(edges))
        is_spanned = (np.diff(edges)[filled] == 1) & (symbols[batch.bounds[filled]] >= size)
        open_rows = filled[~is_spanned]
        firsts = batch.tags.take(batch.bounds[open_rows]).to_pylist()
        rows, tops, chosen, limits = [], [], [], edges.tolist()
        for row, tag in zip(open_rows.tolist(), firsts, strict=True):
            if label := top_labels.get(tag, top_labels.get("")):
                first, last = limits[row], limits[row + 1]
                chosen.append(first + self._heads.head_child(label, names[first:last]))
                rows.append(row)
                tops.append(label)
        return rows, tops, (heads[children[chosen]] - batch.bounds[rows]).tolist()


def tally(treebank: Batch, rules: Sequence[Rule], patterns: Sequence[Rule]) -> Ints:
    """Two lines: the phrases that each pattern builds in a treebank, and the right ones."""
    cascade = Cascade.of_patterns(rules, patterns, HeadRules.for_tagset(None))
    parsed = treebank.with_column("phrases", cascade.phrases(treebank))
    names = Vocabulary(pattern.name for pattern in patterns)
    built = names.encode(parsed.flat("phrases", "rule"))
    right = built[correct_phrases(treebank, parsed)]
    return np.stack([np.bincount(each, minlength=len(names))[1:] for each in (built, right)])
