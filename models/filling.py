"""`annotate --fill`: which model keeps the input's arcs, and which input it can take."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.source import Reading
from sureparse.models.base.model import Model

if TYPE_CHECKING:
    from sureparse.models.dependency.chart.parser import ChartParser


def keeping_given_arcs(models: Sequence[Model], names: Sequence[str]) -> list[Model]:
    from sureparse.models.dependency.chart.parser import ChartParser  # slow to import

    advice = "Give a dependency parser such as ko or en, or leave out --fill."
    for name, model in zip(names, models, strict=True):
        if model.column == "tokens":
            raise SureparseError(
                f"{name} is a tagger, and would replace the words whose arcs --fill keeps. "
                "Leave one of them out."
            )
        if "arcs" in model.columns and not isinstance(model, ChartParser):
            method = model.manifest.method
            raise SureparseError(f"{name}, of --method {method}, cannot keep given arcs. {advice}")
    if not any("arcs" in model.columns for model in models):
        raise SureparseError(f"--fill completes arcs, and {names[0]} gives none. {advice}")
    return [each._filling() if isinstance(each, ChartParser) else each for each in models]


def screened(items: Reading, models: Sequence[Model]) -> Reading:
    """`models` are `keeping_given_arcs`."""
    from sureparse.models.dependency.chart.given import without_conflicts

    parser = cast("ChartParser", next(each for each in models if "arcs" in each.columns))
    for item in items:
        if not isinstance(item, Batch) or not len(item):
            yield item
        elif item.tagging == "none":
            raise SureparseError(
                f"{item.rows['source'][0]} is raw text, and has no arcs to keep. Give CoNLL-U, or "
                "leave out --fill."
            )
        else:
            yield from without_conflicts(item, parser._labels)
