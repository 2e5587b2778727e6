"""Park and Zhang's chunker: heuristic rules over Korean words, then memories of their errors."""

from dataclasses import asdict
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.scoring.chunks import ChunkScore, score_chunks
from sureparse.corpus.arrays import Flags, Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.languages import data_text
from sureparse.corpus.languages.ko.tags import korean_class
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.base.files import ModelFiles, table_to_bytes
from sureparse.models.base.manifest import MANIFEST, Manifest
from sureparse.models.chunker.base import ChunkerDetails, RuleChunker
from sureparse.models.chunker.matching import RuleMatcher, Verdicts
from sureparse.models.chunker.notation import CHUNK_TAG, RULES, read_rules
from sureparse.models.chunker.park_zhang.attributes import describe
from sureparse.models.chunker.park_zhang.gold import word_chunks
from sureparse.models.chunker.park_zhang.memory import ERRORS, Memory, Recalled
from sureparse.models.chunker.park_zhang.words import word_attributes
from sureparse.models.chunker.settings import MemorySettings
from sureparse.models.chunker.tags import as_iob2
from sureparse.models.chunker.units import Attributes

_MEMORY = "memory.parquet"


class Proposal(NamedTuple):
    """The words of a batch, the rules' tag for each, and each as the memories see it."""

    words: Attributes
    bounds: Ints
    tags: Ints
    firm: Flags
    described: Attributes


class MemoryChunker(RuleChunker):
    def __init__(
        self,
        manifest: Manifest[ChunkerDetails],
        rule_text: str,
        errors: pa.Table,
        rule_path: str = RULES,
    ) -> None:
        super().__init__(manifest)
        self.settings = MemorySettings(**manifest.settings)
        self.rules = read_rules(rule_text, rule_path, "word")
        self.rule_text = rule_text
        outcomes = sorted(pc.unique(errors["outcome"]).to_pylist())
        labels = [*manifest.details.labels, *(tag[2:] for tag in outcomes if tag != "O")]
        self._matcher = RuleMatcher(self.rules, labels)
        self.tags = self._matcher.tags
        self.memory = Memory(errors, self.tags)

    @classmethod
    def untrained(cls, labels: list[str] | None = None) -> Self:
        """The rules alone. `labels` are a treebank's, which may be more than the rules name."""
        settings = asdict(MemorySettings())
        manifest = Manifest("chunker", "paper", ChunkerDetails(labels=labels or []), settings)
        return cls(manifest, data_text("chunks-korean.txt"), ERRORS.empty_table())

    @classmethod
    def _read(cls, manifest: Manifest[ChunkerDetails], files: ModelFiles) -> Self:
        errors = files.table(_MEMORY)
        if errors.schema != ERRORS or not all(
            CHUNK_TAG.fullmatch(tag or "") for tag in pc.unique(errors["outcome"]).to_pylist()
        ):
            raise files.damaged(_MEMORY, "this is not a memory of chunking errors")
        try:
            range(MemorySettings(**manifest.settings).k)
        except TypeError as error:
            raise files.damaged(MANIFEST, f"its settings are not a chunker's ({error})") from None
        return cls(manifest, files.text(RULES), errors, files.path(RULES))

    def _write(self) -> dict[str, bytes]:
        return {RULES: self.rule_text.encode(), _MEMORY: table_to_bytes(self.memory.errors)}

    def as_scored(self, gold: Batch) -> Batch:
        return word_chunks(gold)

    def _check_tags(self, batch: Batch) -> None:
        check_korean(batch)
        super()._check_tags(batch)

    def propose(self, batch: Batch) -> Proposal:
        words, bounds = word_attributes(batch), batch.word_bounds
        _, tags, firm = self._matcher.match(words, bounds)
        tags = as_iob2(tags, bounds)
        return Proposal(words, bounds, tags, firm, describe(words, tags, self.tags, bounds))

    def decide(self, proposal: Proposal, recalled: Recalled, theta: float) -> Verdicts:
        """The rules run again after the memories, since they build on the previous word's tag."""
        overruled = np.where(recalled.reaches(theta) & ~proposal.firm, recalled.outcome, -1)
        return self._matcher.match(proposal.words, proposal.bounds, overruled)

    def _verdicts(self, batch: Batch) -> Verdicts:
        if not len(self.memory.errors):
            return self._matcher.match(word_attributes(batch), batch.word_bounds)
        proposal, k, theta = self.propose(batch), self.settings.k, self.settings.theta
        return self.decide(proposal, self.memory.recall(proposal.described, k, theta), theta)

    def _predict(self, batch: Batch, precision: float | None) -> pa.Array:
        return self.tags.column(self._verdicts(batch).tags, batch.word_bounds, batch.word_starts)

    def matched_rules(self, batch: Batch) -> tuple[Ints, Ints]:
        """The index of each word's first token in the batch, and that of its rule, or -1."""
        return batch.word_starts[:-1], self._verdicts(batch).rules

    def score(self, gold: Batch, predicted: Batch) -> ChunkScore:
        return score_chunks(word_chunks(gold), predicted, by_word=True)


def check_korean(batch: Batch) -> None:
    counts = pc.value_counts(batch.tags).to_pylist()
    foreign = sum(each["counts"] for each in counts if korean_class(each["values"]) is None)
    if 2 * foreign > len(batch.tags):
        found = ", ".join(Vocabulary.counted(batch.tags, most=5).symbols)
        raise SureparseError(
            f"{batch.rows['source'][0]}: the tag sets differ. The input has {found}, and Park and "
            "Zhang's rules need KAIST or Sejong tags. For others, run `train chunker` without "
            "`--method paper`."
        )
