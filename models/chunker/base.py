"""What the two chunkers share."""

from abc import abstractmethod
from dataclasses import dataclass

from sureparse.corpus.arrays import Ints
from sureparse.corpus.batch import Batch
from sureparse.models.base.manifest import Details, Manifest
from sureparse.models.base.model import Model
from sureparse.models.chunker.notation import ChunkRule


@dataclass(kw_only=True)
class ChunkerDetails(Details):
    labels: list[str]


class RuleChunker(Model):
    """Rules propose a chunk tag for each unit, which is a token or a word."""

    column = "chunks"
    details_type = ChunkerDetails
    manifest: Manifest[ChunkerDetails]
    rules: list[ChunkRule]

    @abstractmethod
    def matched_rules(self, batch: Batch) -> tuple[Ints, Ints]:
        """The index of each unit's first token in the batch, and that of its rule, or -1."""

    def as_scored(self, gold: Batch) -> Batch:
        """A treebank's chunks, as this chunker is meant to find them."""
        return gold
