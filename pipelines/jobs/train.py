"""Training a model of any kind: read, train the tagger and the model, and score."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from sureparse.analysis.scoring.score import Score
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.dataset import Dataset, is_dataset, open_to_learn_from
from sureparse.corpus.reading.batches import ReadOptions, read_corpus, read_partial_trees
from sureparse.corpus.vocabulary import UNKNOWN, Vocabulary
from sureparse.models.base.agreement import is_taught
from sureparse.models.base.closing_marks import chosen_for_no_mark, without_closing_marks
from sureparse.models.base.familiar_words import FamiliarWords
from sureparse.models.base.folds import assign_folds
from sureparse.models.base.method import RULES, TAGGER, Method
from sureparse.models.base.model import Model
from sureparse.models.base.seen_sentences import SeenSentences, first_copies
from sureparse.models.base.settings import Settings
from sureparse.models.dependency.bilstm.settings import BiLSTMSettings
from sureparse.models.loading import load_one
from sureparse.models.phrases.decision_trees.fitting import TREE_LIBRARY
from sureparse.models.registry import find_method
from sureparse.models.tagger.base import TextTagger
from sureparse.models.teacher import sample_parses, tagger_of_dataset
from sureparse.pipelines.jobs.evaluate import NEEDS, evaluate, report_seen
from sureparse.pipelines.jobs.training.inputs import Training, trainer_of
from sureparse.pipelines.jobs.training.tagger import (
    with_given_tagger,
    with_own_tagger,
    with_taught_words,
    with_teachers_tagger,
)
from sureparse.pipelines.runners.job import Job

_NOTICES = logging.getLogger("sureparse.pipelines")
_BYTES_IN_MEMORY_FOR_ONE_READ = 4
_BYTES_A_SENTENCE = 100
_MOST_EXAMPLES = 20
# It bounds time and memory, whatever the size of a teacher's datasets.
TAUGHT_SENTENCES = 40_000
# Fewer sentences cannot teach two ways to end one.
_LEAST_VARIED = 300


def _without_copies(method: Method, training: Training) -> Training:
    """A copy in another fold would be held out in name only, and would inflate the curves."""
    is_first = first_copies(training.treebank)
    distinct = int(is_first.sum())
    if is_first.all() or (method.takes_examples and distinct < _MOST_EXAMPLES):
        return training
    _NOTICES.warning(
        f"{len(is_first) - distinct:,} of the {len(is_first):,} sentences repeat an earlier one. "
        f"Each counts once, so the model learns from {distinct:,}."
    )
    return replace(training, treebank=training.treebank.select(is_first))


def _prepared(
    method: Method, training: Training, settings: Settings, tagger: bool | TextTagger
) -> Training:
    if isinstance(tagger, TextTagger):
        # Another model's encoder is not carried with its tagger.
        tagger = tagger.with_cutter(None)
        is_teachers = method.kind == RULES and is_taught(training.treebank, "phrases")
        return (with_teachers_tagger if is_teachers else with_given_tagger)(training, tagger)
    if tagger and method.kind != TAGGER and not method.own_tagger:
        if isinstance(settings, BiLSTMSettings):
            training = with_taught_words(training, settings.teacher, settings.teacher_words)
        return with_own_tagger(training, method.tagger_epochs)
    return training


def _with_varied_marks(training: Training) -> Training:
    """The taggers are trained by now, since they must see how sentences really end."""
    chosen, retagged = chosen_for_no_mark(training.treebank), training.retagged
    if retagged is not None:
        retagged = without_closing_marks(retagged, chosen[assign_folds(len(chosen)) == 0])
    cross_tag = training.cross_tag
    return replace(
        training,
        treebank=without_closing_marks(training.treebank, chosen),
        retagged=retagged,
        cross_tag=None if cross_tag is None else lambda: without_closing_marks(cross_tag(), chosen),
    )


def train_model(
    method: Method, training: Training, settings: Settings, tagger: bool | TextTagger = True
) -> tuple[Model, Score | None]:
    """The model, and its score on dev. `tagger` is one to carry, or whether to train one."""
    training = _without_copies(method, training)
    settings.check(training.treebank)
    seen, dev = SeenSentences.of(training.treebank), training.dev
    if dev is not None:
        report_seen(seen.holds(dev))
    if path := getattr(settings, "from_", ""):
        training = replace(training, earlier=(earlier := load_one(path)))
        tagger = (
            earlier.tagger if tagger is True and isinstance(earlier.tagger, TextTagger) else tagger
        )
    training = _prepared(method, training, settings, tagger)
    varies = method.kind.column in ("phrases", "chunks") and len(training.treebank) >= _LEAST_VARIED
    model = trainer_of(method)(_with_varied_marks(training) if varies else training, settings)
    model.seen |= seen
    model.tagger = (training.tagger or model.tagger) if tagger else None
    if method.kind != TAGGER:
        model.familiar_words = FamiliarWords.learn(training.treebank)
    if training.dev is None:
        return model, None
    score = evaluate(model, training.dev)
    model.manifest.scores["dev"] = score.summary()
    return model, score


def _gold_and_corpora(paths: list[str], method: Method) -> tuple[list[str], list[Dataset]]:
    """With no treebank beside them, datasets are the treebank."""
    gold = [path for path in paths if not (method.takes_corpora and is_dataset(path))] or paths
    return gold, [open_to_learn_from(path) for path in paths if path not in gold]


def _from_teacher(
    datasets: Sequence[Dataset], tagger: bool | TextTagger
) -> tuple[Batch, bool | TextTagger]:
    """A sample in place of a treebank, and the tagger that made it unless another is chosen."""
    if tagger is True:
        tagger = tagger_of_dataset(datasets[0]) or True
    sample, total = sample_parses(datasets, "phrases", TAUGHT_SENTENCES), sum(map(len, datasets))
    if total > TAUGHT_SENTENCES:
        _NOTICES.warning(
            f"Learning from {len(sample):,} of the {total:,} sentences, evenly spread."
        )
    if not is_taught(sample, "phrases"):
        _NOTICES.warning(
            f"The phrases of {datasets[0].path} have no confidences, so they count as right: the "
            "new model's precision is its agreement with them, and no more."
        )
    return replace(sample, tagging="given"), tagger


def _check_dev(dev: Batch, treebank: Batch, name: str) -> None:
    """Refuse now what scoring would refuse after all the training."""
    if not len(dev.forms):
        raise SureparseError(f"{name} has no tagged sentence to score on. Give --dev a treebank.")
    known = Vocabulary.counted(treebank.tags)
    foreign = dev.tags.filter(known.encode(dev.tags) == UNKNOWN)
    if 2 * len(foreign) > len(dev.tags):
        found = Vocabulary.counted(foreign, most=5).symbols
        raise SureparseError(
            f"{name}: the tag sets differ. It has {', '.join(found)}, and the training data "
            f"{', '.join(known.symbols[:5])}. Give --dev a part of the same treebank."
        )


def train_and_score(
    kind: str,
    method: str,
    paths: Sequence[str],
    settings: Settings,
    job: Job,
    dev: str | None = None,
    options: ReadOptions | None = None,
    tagger: bool | TextTagger = True,
) -> tuple[Model, Score | None]:
    """The trained model, and its score on `dev` if that is given."""
    chosen = find_method(kind, method)
    assert chosen is not None
    options, need = options or ReadOptions(), NEEDS[chosen.kind.column]
    gold, corpora = _gold_and_corpora([str(each) for each in paths], chosen)
    corpus_bytes = _BYTES_A_SENTENCE * sum(part.rows for each in corpora for part in each.parts)
    if corpora:
        job.expect(corpus_bytes)
        trainer_of(chosen)  # forked workers then need not import it
        job.start_workers([TREE_LIBRARY])
    if chosen.kind == RULES and not chosen.takes_examples and all(map(is_dataset, gold)):
        treebank, tagger = _from_teacher([open_to_learn_from(path) for path in gold], tagger)
    elif need == "arcs":
        treebank = read_partial_trees(gold, options)
    else:
        treebank = read_corpus(gold, options, need)
    if not len(treebank.forms):
        raise SureparseError(f"{paths[0]} has no tagged sentence to learn from. Give a treebank.")
    held_out = None if dev is None else read_corpus([str(dev)], options, need)
    if held_out is not None and not isinstance(tagger, TextTagger):
        _check_dev(held_out, treebank, str(dev))
    job.expect(corpus_bytes + treebank.rows.nbytes // _BYTES_IN_MEMORY_FOR_ONE_READ)
    return train_model(chosen, Training(job, treebank, held_out, corpora=corpora), settings, tagger)
