"""Training a model of any kind: read, train the tagger and the model, and score."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.reading import ReadOptions, read_corpus
from sureparse.corpus.vocabulary import UNKNOWN, Vocabulary
from sureparse.models.model import Model
from sureparse.models.scoring.score import Score
from sureparse.models.settings import Settings
from sureparse.pipelines.evaluate import NEEDS, evaluate
from sureparse.pipelines.job import Job
from sureparse.pipelines.training.inputs import Training
from sureparse.transforms.filesystem import BeamStorage

_COLUMNS = {
    "rules": "phrases",
    "dependency": "arcs",
    "chunker": "chunks",
    "patterns": "phrases",
    "tagger": "tokens",
}
_BYTES_IN_MEMORY_FOR_ONE_READ = 4
# These bring the tagger of their own paper.
_OWN_TAGGER = {("patterns", "paper")}


def _train(kind: str, method: str, training: Training, settings: Settings, tagger: bool) -> Model:
    carried = None
    if tagger and kind != "tagger" and (kind, method) not in _OWN_TAGGER:
        from sureparse.pipelines.training.tagger_default import train_with_retagged

        carried, retagged = train_with_retagged(training.job, training.treebank)
        training = replace(training, retagged=retagged)
    trainer = import_module(f"sureparse.pipelines.training.{kind}_{method}")
    model: Model = trainer.train(training, settings)
    model.tagger = (model.tagger or carried) if tagger else None
    return model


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
    tagger: bool = True,
) -> tuple[Model, Score | None]:
    """The trained model, and its score on `dev` if that is given."""
    options, need = options or ReadOptions(), NEEDS[_COLUMNS[kind]]
    storage = BeamStorage()
    treebank = read_corpus([str(each) for each in paths], options, need, storage)
    if not len(treebank.forms):
        raise SureparseError(f"{paths[0]} has no tagged sentence to learn from. Give a treebank.")
    held_out = None if dev is None else read_corpus([str(dev)], options, need, storage)
    if held_out is not None:
        _check_dev(held_out, treebank, str(dev))
    job.expect(treebank.rows.nbytes // _BYTES_IN_MEMORY_FOR_ONE_READ)
    model = _train(kind, method, Training(job, treebank, held_out), settings, tagger)
    if held_out is None:
        return model, None
    score = evaluate(model, held_out)
    model.manifest.scores["dev"] = score.summary()
    return model, score
