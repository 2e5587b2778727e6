"""What either network is given to learn: the trees, and how much each sentence counts."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import numpy as np
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, Floats, Ints, counts_in
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.languages.profiles import Profile, detect_profile
from sureparse.corpus.syntax.arcs import Arcs, arcs_of, has_whole_tree
from sureparse.corpus.syntax.projection.compiled import scheme_of
from sureparse.corpus.text.variants import Variants
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.base.folds import assign_folds
from sureparse.models.base.manifest import Manifest
from sureparse.models.dependency.chains import is_worth_turning, with_heads_last
from sureparse.models.dependency.chart.confidence import Calibration
from sureparse.models.dependency.chart.held_out import choose_held_out
from sureparse.models.dependency.chart.labels import Labels
from sureparse.models.dependency.chart.matrices import NO_ARC, GoldTrees
from sureparse.models.dependency.chart.parser import ChartDetails, ChartParser
from sureparse.models.dependency.chart.settings import ChartSettings, names_source
from sureparse.models.dependency.closing_marks import vary_closing_marks
from sureparse.models.dependency.decoding import are_trees
from sureparse.models.dependency.parser import learnable, parser_details, with_one_root

# With fewer crossing sentences than this, forbidding crossing arcs gains more than it loses.
_CROSSING_SHARE = 0.1
_FREE = "\tno arc"


def _survey(treebank: Batch) -> tuple[bool, float]:
    """Whether chains are to be turned, and the share of whole trees whose arcs then cross."""
    whole = treebank.select(has_whole_tree(treebank))
    if not len(whole):
        return False, 0
    arcs, bounds = arcs_of(whole), whole.word_bounds
    turns = is_worth_turning(arcs, bounds)
    heads = (with_heads_last(arcs) if turns else arcs).heads
    return turns, float((are_trees(heads, bounds, True) & ~are_trees(heads, bounds, False)).mean())


def check_chart(treebank: Batch) -> None:
    """Refuse phrases for a treebank whose parser would have no chart."""
    share = _survey(with_one_root(treebank.select(learnable(treebank, partial=True))))[1]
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
    return np.array(numbers).take(np.asarray(sources.indices))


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
    turns_chains: bool
    earlier: ChartParser | None
    language: Profile

    @classmethod
    def of(
        cls,
        treebank: Batch,
        settings: ChartSettings,
        cross_tagged: Batch | None = None,
        retagged: Batch | None = None,
        taught: tuple[Batch, Batch] | None = None,
        earlier: ChartParser | None = None,
    ) -> Self:
        """`cross_tagged` has the whole treebank, word for word. `retagged` has fold 0 as tagged
        from its raw text, where the words may go wrong too. `taught` has both taggings. Training
        goes on from the `earlier` parser.
        """
        usable = learnable(treebank, partial=True)
        given = with_one_root(treebank.select(usable))
        tagged = None if cross_tagged is None else cross_tagged.select(usable)
        chosen, sources = _held_out(treebank, settings, by_default=earlier is None)
        turns_chains, crossing = _survey(given)
        language = detect_profile(given.forms, given.coded_tags.dictionary.to_pylist())
        held_out, in_fold = chosen[usable], assign_folds(len(treebank)) == 0
        examined = {"given": given.select(held_out)}
        if retagged is not None and in_fold[chosen].all():
            examined["predicted"] = retagged.select((chosen & usable)[in_fold])
        elif tagged is not None:
            examined["predicted"] = tagged.select(held_out)
        details = ChartDetails(
            **vars(parser_details(treebank, given)),
            crossing=crossing > _CROSSING_SHARE,
            sentences_held_out=int(held_out.sum()),
            sources_held_out=sources,
            calibrations=dict.fromkeys(("given", "predicted"), Calibration()),
            projection=scheme_of(given),
            variants=Variants.of(language),
        )
        gold = examined["given"]
        if not 0 < held_out.mean() < 1:
            held_out[:], examined = False, {}
            if settings.phrases and not (earlier and earlier.withholds):
                details.notices.append(
                    "No whole trees were held out to fit cut-offs on, so --precision will withhold "
                    "no phrase. --hold-out names some."
                )
        if earlier is not None:
            details = _going_on(details, earlier.manifest.details, bool(examined))
            turns_chains = earlier._turns_chains
        elif settings.phrases and details.crossing:
            check_chart(treebank)
        if taught is not None:
            given = Batch.concat([given, taught[0]])
            tagged = tagged and Batch.concat([tagged, taught[1]])
        weights, folded = settings.weights(), details.variants.fold_batch
        return cls(
            folded(vary_closing_marks(given, given)),
            tagged and folded(vary_closing_marks(tagged, given)),
            np.pad(held_out, (0, len(given) - len(held_out))),
            np.array([1.0, *weights.values()])[_by_source(given, list(weights))],
            _by_source(given, settings.convention),
            gold,
            examined,
            details,
            turns_chains,
            earlier,
            language,
        )

    def trees(self, tags: Ints) -> tuple[Labels, GoldTrees]:
        """If the parser's arcs may cross, no tree is learnt as a projective one."""
        heads, names, confidences = arcs_of(self.given)
        # As roots with a label of their own, the words with no arc can be followed through turning.
        heads, is_free = np.where(heads < 0, np.arange(len(heads)), heads), heads < 0
        arcs = Arcs(heads.astype(np.int32), pc.if_else(is_free, _FREE, names), confidences)
        arcs = with_heads_last(arcs) if self.turns_chains else arcs
        is_free = np.array(pc.equal(arcs.labels, _FREE).fill_null(False))
        is_labelled = np.array(arcs.labels.is_valid()) & ~is_free
        labels = Labels.learn(arcs, is_labelled if is_labelled.any() else ~is_free)
        labels = self.earlier._labels.extended(labels) if self.earlier else labels
        projective = are_trees(arcs.heads, self.given.word_bounds, False)
        projective = (projective | ~has_whole_tree(self.given)) & (not self.details.crossing)
        numbers = np.where(is_free, NO_ARC, labels.encode(arcs.labels))
        return labels, GoldTrees(arcs.heads, numbers, tags, projective)

    def manifest(
        self, method: str, settings: ChartSettings, details: ChartDetails
    ) -> Manifest[Any]:
        tags, columns = Vocabulary.counted(self.given.tags).symbols, ["arcs"]
        columns += ["phrases"] * settings.phrases
        manifest = Manifest("dependency", method, details, asdict(settings), tags, columns=columns)
        if self.earlier is not None:
            manifest.tags = Vocabulary([*self.earlier.manifest.tags, *tags]).symbols
            manifest.curves = {} if self.examined else dict(self.earlier.manifest.curves)
        return manifest


def _going_on(details: ChartDetails, earlier: ChartDetails, recalibrates: bool) -> ChartDetails:
    """A parser that goes on from another keeps its ways and, unless measured, its confidences."""
    details = replace(
        details,
        conventions=earlier.conventions,
        crossing=earlier.crossing,
        projection=earlier.projection,
        variants=earlier.variants,
    )
    if recalibrates:
        return details
    details.calibrations = dict(earlier.calibrations)
    details.phrase_calibrations = dict(earlier.phrase_calibrations)
    details.notices.append(
        "The confidences and cut-offs are those of the model that this one came from. "
        "`sureparse calibrate` fits the cut-offs to other gold sentences."
    )
    return details


def _held_out(
    treebank: Batch, settings: ChartSettings, by_default: bool
) -> tuple[Flags, list[str]]:
    """Only whole trees in the parser's own convention can measure it."""
    is_labelled = np.array(arcs_of(treebank).labels.is_valid())
    chosen = has_whole_tree(treebank)
    chosen &= counts_in(~is_labelled & is_labelled.any(), treebank.word_bounds) == 0
    if settings.hold_out or not by_default:
        names = [each.rpartition("/")[2] for each in settings.hold_out]
        return chosen & (_by_source(treebank, settings.hold_out) > 0), names
    chosen &= _by_source(treebank, settings.convention) == 0
    flags, names = choose_held_out(treebank.select(chosen))
    chosen[chosen] = flags
    return chosen, names
