"""What either network is given to learn: the trees, and how much each sentence counts."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, Floats, Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.syntax.arcs import Arcs, arcs_of
from sureparse.corpus.syntax.projection.compiled import scheme_of
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.base.folds import assign_folds
from sureparse.models.base.manifest import Manifest
from sureparse.models.dependency.chains import trees_to_learn
from sureparse.models.dependency.chart.confidence import Calibration
from sureparse.models.dependency.chart.held_out import choose_held_out
from sureparse.models.dependency.chart.labels import Labels
from sureparse.models.dependency.chart.matrices import GoldTrees
from sureparse.models.dependency.chart.parser import ChartDetails
from sureparse.models.dependency.chart.settings import ChartSettings, names_source
from sureparse.models.dependency.closing_marks import vary_closing_marks
from sureparse.models.dependency.decoding import are_trees
from sureparse.models.dependency.parser import learnable, parser_details, with_one_root

# With fewer crossing sentences than this, forbidding crossing arcs gains more than it loses.
_CROSSING_SHARE = 0.1


def _trees(treebank: Batch) -> tuple[Arcs, Flags, float]:
    """The arcs to learn, which sentences are projective, and the share that have crossing arcs."""
    bounds = treebank.word_bounds
    arcs = trees_to_learn(arcs_of(treebank), bounds)
    projective = are_trees(arcs.heads, bounds, False)
    return arcs, projective, float((are_trees(arcs.heads, bounds, True) & ~projective).mean())


def check_chart(treebank: Batch) -> None:
    """Refuse phrases for a treebank whose parser would have no chart."""
    share = _trees(with_one_root(treebank.select(learnable(treebank))))[2]
    if share > _CROSSING_SHARE:
        raise SureparseError(
            f"Arcs cross in {share:.0%} of the treebank's sentences, so the parser's may cross "
            "too, and it has no chart to take phrases from. Leave out --phrases; `sureparse train "
            "rules` learns phrases from any treebank."
        )


def _by_source(batch: Batch, patterns: Sequence[str]) -> Ints:
    """For each sentence, the number from 1 of the last pattern that names its source, or 0."""
    sources = pc.dictionary_encode(batch.rows["source"].fill_null(""))
    numbers = [
        max((n for n, each in enumerate(patterns, 1) if names_source(each, source)), default=0)
        for source in sources.dictionary.to_pylist()
    ]
    return np.array(numbers)[sources.indices.to_numpy()]


@dataclass(frozen=True)
class Lessons:
    """`given` has the usable sentences of the treebank, and then any that a teacher parsed.

    `predicted` has the same words as a tagger that never saw them analyses them. A sentence's
    convention is 0 if the parser should follow it. `gold` is what is `held_out`, and `examined`
    has that by tagging.
    """

    given: Batch
    predicted: Batch | None
    held_out: Flags
    weights: Floats
    conventions: Ints
    gold: Batch
    examined: dict[str, Batch]
    details: ChartDetails

    @classmethod
    def of(
        cls,
        treebank: Batch,
        settings: ChartSettings,
        cross_tagged: Batch | None = None,
        retagged: Batch | None = None,
        taught: tuple[Batch, Batch] | None = None,
    ) -> Self:
        """`cross_tagged` has the whole treebank, word for word. `retagged` has fold 0 as tagged
        from its raw text, where the words may go wrong too. `taught` has both taggings.
        """
        usable = learnable(treebank)
        given = with_one_root(treebank.select(usable))
        tagged = None if cross_tagged is None else cross_tagged.select(usable)
        chosen, sources = _held_out(treebank, settings)
        held_out, in_fold = chosen[usable], assign_folds(len(treebank)) == 0
        examined = {"given": given.select(held_out)}
        if retagged is not None and in_fold[chosen].all():
            examined["predicted"] = retagged.select((chosen & usable)[in_fold])
        elif tagged is not None:
            examined["predicted"] = tagged.select(held_out)
        details = ChartDetails(
            **vars(parser_details(treebank, given)),
            crossing=_trees(given)[2] > _CROSSING_SHARE,
            sentences_held_out=int(held_out.sum()),
            sources_held_out=sources,
            calibrations=dict.fromkeys(("given", "predicted"), Calibration()),
            projection=scheme_of(given),
        )
        if settings.phrases and details.crossing:
            check_chart(treebank)
        gold = examined["given"]
        if not 0 < held_out.mean() < 1:
            held_out[:], examined = False, {}
        if taught is not None:
            given = Batch.concat([given, taught[0]])
            tagged = tagged and Batch.concat([tagged, taught[1]])
        weights = settings.weights()
        return cls(
            vary_closing_marks(given, given),
            tagged and vary_closing_marks(tagged, given),
            np.pad(held_out, (0, len(given) - len(held_out))),
            np.array([1.0, *weights.values()])[_by_source(given, list(weights))],
            _by_source(given, settings.convention),
            gold,
            examined,
            details,
        )

    def trees(self, tags: Ints) -> tuple[Labels, GoldTrees]:
        """If the parser's arcs may cross, no tree is learnt as a projective one."""
        arcs, projective, _ = _trees(self.given)
        labels, projective = Labels.learn(arcs), projective & (not self.details.crossing)
        return labels, GoldTrees(arcs.heads, labels.encode(arcs.labels), tags, projective)

    def manifest(
        self, method: str, settings: ChartSettings, details: ChartDetails
    ) -> Manifest[Any]:
        tags, columns = Vocabulary.counted(self.given.tags).symbols, ["arcs"]
        columns += ["phrases"] * settings.phrases
        return Manifest("dependency", method, details, asdict(settings), tags, columns=columns)


def _held_out(treebank: Batch, settings: ChartSettings) -> tuple[Flags, list[str]]:
    """Only sentences in the parser's own convention can measure it."""
    if settings.hold_out:
        names = [each.rpartition("/")[2] for each in settings.hold_out]
        return _by_source(treebank, settings.hold_out) > 0, names
    chosen = _by_source(treebank, settings.convention) == 0
    flags, names = choose_held_out(treebank.select(chosen))
    chosen[chosen] = flags
    return chosen, names
