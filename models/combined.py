"""What `load` gives for several models."""

from collections.abc import Collection, Iterator

from sureparse.corpus.batch import Batch
from sureparse.models.annotator import Annotator
from sureparse.models.base.text_parser import TextParser


class CombinedModel(TextParser):
    """Models that each fill their own columns, over text that is tagged once."""

    def __init__(self, annotator: Annotator) -> None:
        self._annotator = annotator
        if self._tagger_tags is not None:
            annotator.check(raw=True)

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(self._annotator.columns)

    @property
    def _tagger_tags(self) -> Collection[str] | None:
        return self._annotator.tagger_tags

    def _annotate_in_parts(self, batch: Batch, precision: float | None) -> Iterator[Batch]:
        for part in self._annotator.tag_in_parts(batch):
            for model in self._annotator.parsers:
                part = model.annotate(part, precision)
            yield part
