"""Training the default parser.

Some sentences are held out of the first phase. The checkpoint at its end parses them to fit the
confidence model, and the second phase learns from them too, so that no sentence is lost.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags, Floats, Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.arcs import arcs_of
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.base.folds import assign_folds
from sureparse.models.base.manifest import Manifest
from sureparse.models.dependency.bilstm.description import Column, Description
from sureparse.models.dependency.bilstm.examples import Examples
from sureparse.models.dependency.bilstm.features import LEAST_COUNT, Features
from sureparse.models.dependency.bilstm.learning import Fitted, Recipe, Task, fit
from sureparse.models.dependency.bilstm.model import BiLSTMDetails, BiLSTMParser
from sureparse.models.dependency.bilstm.settings import BiLSTMSettings
from sureparse.models.dependency.bilstm.weights import TAG_CLASSES, Sizes, Weights, compress, expand
from sureparse.models.dependency.chains import trees_to_learn
from sureparse.models.dependency.chart.confidence import Calibration
from sureparse.models.dependency.chart.held_out import calibrate, choose_held_out
from sureparse.models.dependency.chart.labels import Labels
from sureparse.models.dependency.chart.matrices import GoldTrees
from sureparse.models.dependency.decoding import are_trees
from sureparse.models.dependency.parser import learnable, parser_details
from sureparse.models.nn.word_vectors import WordVectors

# Fits a network to the task with each seed, and returns them in that order.
FitAll = Callable[[Task, Sequence[int]], list[Fitted]]

# With fewer crossing sentences than this, forbidding crossing arcs gains more than it loses.
_CROSSING_SHARE = 0.1
_FIRST_PHASE = 0.6
_ENOUGH_WORDS = 1_200_000
# Networks that learn from so few words disagree enough for an average to pay. Fewer are a trial.
_SMALL_TREEBANK, _SMALL_ENSEMBLE = range(5_000, 100_000), 3
_USUAL_EPOCHS = 20, 60


@dataclass(frozen=True)
class Extras:
    """What a parser may learn from beside the treebank's trees.

    The mappings are by source. `repeats` says how many times an epoch draws its sentences.
    `conventions` names the habits of those that the parser should not follow: in training they
    have an embedding for each name, which takes the blame for their differences.
    """

    vectors: WordVectors = field(default_factory=WordVectors.none)
    repeats: Mapping[str, float] = field(default_factory=dict)
    conventions: Mapping[str, str] = field(default_factory=dict)


def fit_in_turn(task: Task, seeds: Sequence[int]) -> list[Fitted]:
    return [fit(task, seed) for seed in seeds]


def learn_parser(
    treebank: Batch,
    settings: BiLSTMSettings,
    cross_tagged: Batch | None = None,
    retagged: Batch | None = None,
    fit_all: FitAll = fit_in_turn,
    extras: Extras | None = None,
) -> BiLSTMParser:
    """Two batches may show how taggers that never saw a sentence analyse it.

    `cross_tagged` has the whole treebank, word for word. `retagged` has fold 0 as tagged from its
    raw text, where the words may go wrong too.
    """
    usable = learnable(treebank)
    used = treebank.select(usable)
    if not settings.networks:
        is_small = int(used.word_bounds[-1]) in _SMALL_TREEBANK
        settings = replace(settings, networks=_SMALL_ENSEMBLE if is_small else 1)
    tagged = None if cross_tagged is None else cross_tagged.select(usable)
    chosen, sources = choose_held_out(treebank)
    held_out = chosen[usable]
    features, labels, task = _prepare(used, tagged, held_out, settings, extras or Extras())
    networks = fit_all(task, range(settings.networks))

    calibrations = dict.fromkeys(("given", "predicted"), Calibration())
    details = BiLSTMDetails(
        **vars(parser_details(treebank, used)),
        crossing=not task.examples.gold.projective.any(),
        sentences_held_out=int(held_out.sum()),
        sources_held_out=sources,
        calibrations=calibrations,
    )
    tags = Vocabulary.counted(used.tags).symbols
    manifest = Manifest("dependency", "default", details, asdict(settings), tags)

    def build(all_weights: list[Weights], known: Flags) -> BiLSTMParser:
        rows = np.flatnonzero(np.append(True, known[1:]))
        stored = [compress(each | {"embeddings": each["embeddings"][rows]}) for each in all_weights]
        pairs = [(each, expand(each)) for each in stored]
        return BiLSTMParser(manifest, features.select(known), labels, pairs)

    def known_from(sentences: Flags) -> Flags:
        known = task.examples.counts(sentences)[: features.size] >= LEAST_COUNT
        known[task.pretrained_rows] = True
        return known

    if held_out.any() and not held_out.all():
        checkpoint = build([each.checkpoint for each in networks], known_from(~held_out))
        gold = used.select(held_out)
        inputs = {"given": gold} | (
            {} if tagged is None else {"predicted": tagged.select(held_out)}
        )
        in_fold = assign_folds(len(treebank)) == 0
        if retagged is not None and in_fold[chosen].all():
            inputs["predicted"] = retagged.select((chosen & usable)[in_fold])
        for tagging, batch in inputs.items():
            calibration, curve = calibrate(checkpoint, batch, gold)
            calibrations[tagging] = calibrations["predicted"] = calibration
            manifest.curves[tagging] = curve.to_json()
    return build([each.final for each in networks], known_from(np.ones_like(held_out)))


def _prepare(
    treebank: Batch, tagged: Batch | None, held_out: Flags, settings: BiLSTMSettings, extras: Extras
) -> tuple[Features, Labels, Task]:
    given, predicted = Description(treebank), None if tagged is None else Description(tagged)
    bounds, (forms, vectors) = treebank.word_bounds, extras.vectors
    arcs = trees_to_learn(arcs_of(treebank), bounds)
    features, labels = Features.learn(given, predicted, forms), Labels.learn(arcs)
    projective = are_trees(arcs.heads, bounds, False)
    crossing = (are_trees(arcs.heads, bounds, True) & ~projective).mean() > _CROSSING_SHARE
    gold = GoldTrees(
        arcs.heads, labels.encode(arcs.labels), _tag_classes(given), projective & ~crossing
    )
    examples = Examples.of(features, given, predicted, gold)

    rows = features.encode("form", Column(pa.array(forms, pa.string()), np.arange(len(forms))))
    # However rare in the treebank, such a form will be known in new text.
    examples.kept[rows] = examples.kept.max()
    sources = treebank.rows["source"].to_pylist()
    if extras.conventions:
        names = Vocabulary(extras.conventions.values())
        markers = [names[extras.conventions.get(source, "")] for source in sources]
        examples = examples.with_marker(np.array(markers))
    repeats = np.array([extras.repeats.get(source, 1) for source in sources])
    epochs = settings.epochs or int(np.clip(_ENOUGH_WORDS // bounds[-1], *_USUAL_EPOCHS))
    sizes = Sizes(len(examples.kept), len(labels), settings.layers, settings.hidden)
    visits = epochs * repeats * _phases(held_out)
    task = Task(
        examples, visits, sizes, labels.penalties, Recipe.suiting(int(bounds[-1])), rows, vectors
    )
    return features, labels, task


def _tag_classes(words: Description) -> Ints:
    """Each word's UPOS with its last tag; the rarest pairs share a class."""
    tags = words.batch.tags.take(words.last)
    pairs = pc.binary_join_element_wise(words.morphology.field("upos").fill_null(""), tags, " ")
    return Vocabulary.counted(pairs, most=TAG_CLASSES - 1).encode(pairs)


def _phases(held_out: Flags) -> Floats:
    """[2, sentences]: the share of the epochs. Held-out sentences catch up in the second phase."""
    return np.stack([_FIRST_PHASE * ~held_out, (1 - _FIRST_PHASE) * (1 + held_out)])
