"""`calibrate`: a model's cut-offs, fitted to the user's own text."""

from collections.abc import Sequence
from os import PathLike

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.dataset import is_dataset, open_to_learn_from
from sureparse.corpus.io.source import ReadOptions
from sureparse.corpus.reading.batches import read_corpus
from sureparse.models.base.folder import check_destination
from sureparse.models.loading import load_one
from sureparse.models.recalibration import check_calibrates, recalibrate
from sureparse.models.teacher import check_confidences, sample_parses
from sureparse.pipelines.api.model_results import ModelResult, listed_paths
from sureparse.pipelines.jobs.evaluate import NEEDS

# With more of a teacher's sentences, the margin is all in the correction.
_TAUGHT_SENTENCES = 5000


def calibrate(
    model: str | PathLike[str],
    sample: str | PathLike[str] | Sequence[str | PathLike[str]],
    out: str | PathLike[str],
    *,
    format: str | None = None,
    encoding: str | None = None,
    function_tags: bool = False,
    skip_bad: bool = False,
) -> ModelResult:
    """Save the model with cut-offs that fit `sample`: a treebank, or a stronger model's dataset."""
    options = ReadOptions(format, encoding, function_tags=function_tags, skip_bad=skip_bad)
    check_destination(out)
    loaded, paths = load_one(model), listed_paths(sample)
    check_calibrates(loaded)
    # Phrases are projected from arcs, which then stay, so one sample serves both columns.
    column = "phrases" if "phrases" in loaded.columns else loaded.column
    datasets = [open_to_learn_from(path) for path in paths if is_dataset(path)]
    if not datasets:
        reference = read_corpus(paths, options, NEEDS[column])
    elif len(datasets) == len(paths):
        reference = sample_parses(datasets, column, _TAUGHT_SENTENCES)
        check_confidences(reference, column, paths[0])
    else:
        raise SureparseError("Give either treebanks or a stronger model's datasets, not both.")
    table = recalibrate(loaded, reference)
    loaded.save(out)
    return ModelResult({}, [table])
