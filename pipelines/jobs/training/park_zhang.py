"""`train chunker --method paper`."""

from dataclasses import asdict, replace

import pyarrow as pa

from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.base.model import Model
from sureparse.models.chunker.park_zhang.gold import word_chunks
from sureparse.models.chunker.park_zhang.memory import ERRORS
from sureparse.models.chunker.park_zhang.method import PARK_ZHANG
from sureparse.models.chunker.park_zhang.model import MemoryChunker, check_korean
from sureparse.models.chunker.park_zhang.tables import paper_tables
from sureparse.models.chunker.settings import MemorySettings
from sureparse.models.chunker.tags import ChunkTags
from sureparse.pipelines.jobs.training.inputs import Training, trains
from sureparse.transforms.chunker import RememberErrors

_SHARD_SENTENCES = 5000


@trains(PARK_ZHANG)
def train(training: Training, settings: MemorySettings) -> Model:
    treebank = training.treebank
    check_korean(treebank)
    mapped = word_chunks(treebank)
    rules = MemoryChunker.untrained(ChunkTags.of(mapped).labels.symbols)
    shards = enumerate(mapped.split(_SHARD_SENTENCES))
    memories = dict(training.job.run("Finding errors", shards, RememberErrors(rules, settings)))
    errors = pa.concat_tables([ERRORS.empty_table(), *map(memories.get, sorted(memories))])
    tags = Vocabulary.counted(treebank.tags).symbols
    manifest = replace(rules.manifest, settings=asdict(settings), tags=tags)
    model = MemoryChunker(manifest, rules.rule_text, errors)
    shown = (treebank, "the training words") if training.dev is None else (training.dev, "dev")
    manifest.details.tables = list(paper_tables(model, *shown))
    return model
