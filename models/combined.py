"""What `load` gives for several models, and for `auto`."""

from collections.abc import Collection, Iterable, Iterator

from sureparse.corpus.batch import SCHEMA, Batch
from sureparse.corpus.io.routed import LANGUAGE
from sureparse.models.annotator import Annotator, ModelSet
from sureparse.models.base.text_parser import TextParser
from sureparse.models.routing import Router, without_foreign


class CombinedModel(TextParser):
    """Models that each fill their own columns, or each take the texts of their own language."""

    def __init__(self, models: ModelSet) -> None:
        self._models = models
        if isinstance(models, Router):
            self._schema = SCHEMA.append(LANGUAGE)
        elif isinstance(models, Annotator) and self._tagger_tags is not None:
            models.check(raw=True)

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(self._models.columns)

    @property
    def _tagger_tags(self) -> Collection[str] | None:
        return self._models.tagger_tags

    def _annotate_all(self, batches: Iterable[Batch], precision: float | None) -> Iterator[Batch]:
        screened = without_foreign(self._models.screen(iter(batches)))
        return super()._annotate_all(screened, precision)

    def _annotate_in_parts(self, batch: Batch, precision: float | None) -> Iterator[Batch]:
        return self._models.annotate_in_parts(batch, precision)
