"""The default chunker: readable rules propose each tag, and a network knows their exceptions."""

from typing import Self

import numpy as np
import pyarrow as pa

from sureparse.analysis.scoring.chunks import ChunkScore, score_chunks
from sureparse.corpus.arrays import Flags, Ints, bounds_from
from sureparse.corpus.batch import Batch
from sureparse.models.base.files import ModelFiles, arrays_to_bytes, table_to_bytes
from sureparse.models.base.manifest import Manifest
from sureparse.models.chunker.base import ChunkerDetails, RuleChunker
from sureparse.models.chunker.matching import RuleMatcher
from sureparse.models.chunker.neural.decoding import best_tags, class_count
from sureparse.models.chunker.neural.features import Features
from sureparse.models.chunker.notation import RULES, read_rules
from sureparse.models.chunker.tags import OUTSIDE, ChunkTags
from sureparse.models.chunker.units import token_attributes
from sureparse.models.nn.feedforward import Network, network_to_bytes, read_network

_FEATURES, _NETWORK, _CANDIDATES = "features.parquet", "network.parquet", "candidates.parquet"
_SENTENCES_AT_ONCE = 4096


class Chunker(RuleChunker):
    def __init__(
        self,
        manifest: Manifest[ChunkerDetails],
        rule_text: str,
        features: Features,
        network: Network,
        candidates: Flags,
        rule_path: str = RULES,
    ) -> None:
        """`candidates` says which of the network's classes each part of speech may take."""
        super().__init__(manifest)
        self.rules = read_rules(rule_text, rule_path, "token", manifest.tags)
        self._rule_text = rule_text
        self._matcher = RuleMatcher(self.rules, manifest.details.labels)
        self._features, self._network, self._candidates = features, network, candidates
        self._choices = (
            bounds_from(candidates.sum(axis=1)),
            candidates.nonzero()[1].astype(np.int32),
        )

    @classmethod
    def _read(cls, manifest: Manifest[ChunkerDetails], files: ModelFiles) -> Self:
        tags = len(ChunkTags(manifest.details.labels))
        try:
            features = Features.from_table(files.table(_FEATURES), tags)
        except (LookupError, TypeError, AttributeError, pa.ArrowException):
            raise files.damaged(_FEATURES, "these are not a chunker's features") from None
        network = read_network(files, _NETWORK, features.size, class_count(tags))
        candidates = files.arrays(_CANDIDATES).get("candidates", np.zeros(0)).astype(np.bool_)
        if candidates.shape != (features.tag_values, class_count(tags)):
            raise files.damaged(_CANDIDATES, "its sizes do not fit the model's other files")
        return cls(manifest, files.text(RULES), features, network, candidates, files.path(RULES))

    def _write(self) -> dict[str, bytes]:
        return {
            RULES: self._rule_text.encode(),
            _FEATURES: table_to_bytes(self._features.to_table()),
            _NETWORK: network_to_bytes(self._network),
            _CANDIDATES: arrays_to_bytes({"candidates": self._candidates}),
        }

    def _predict(self, batch: Batch, precision: float | None) -> pa.Array:
        parts = (
            list(batch.split(_SENTENCES_AT_ONCE)) if len(batch) > _SENTENCES_AT_ONCE else [batch]
        )
        return pa.concat_arrays([self._chunks(part) for part in parts])

    def _chunks(self, batch: Batch) -> pa.Array:
        tokens, bounds = token_attributes(batch), batch.bounds
        _, proposed, firm = self._matcher.match(tokens, bounds)
        # The network leaves room for a label that only a person's rule names.
        known = np.where(2 * proposed < len(self._network.biases), proposed, OUTSIDE)
        tags = best_tags(
            self._network,
            self._features.table(tokens, bounds, proposed),
            self._features.slots,
            bounds,
            *self._choices,
            np.where(firm, known, -1).astype(np.int32),
        )
        tags = np.where(firm, proposed, tags)
        return self._matcher.tags.column(tags, bounds, np.arange(len(tags) + 1))

    def matched_rules(self, batch: Batch) -> tuple[Ints, Ints]:
        """The index of each token in the batch, and that of its rule in `rules`, or -1."""
        rules = self._matcher.match(token_attributes(batch), batch.bounds).rules
        return np.arange(len(rules)), rules

    def score(self, gold: Batch, predicted: Batch) -> ChunkScore:
        return score_chunks(gold, predicted)
