"""The accuracy of both chunkers, beside CRFsuite's and beside their own rules alone."""

from pathlib import Path

import numpy as np

from benchmarks.harness import Bench, Trained
from benchmarks.measuring import Row, at_least, targets
from sureparse.analysis.scoring.chunks import score_chunks
from sureparse.analysis.scoring.score import Table, percent
from sureparse.corpus.batch import Batch
from sureparse.corpus.reading.batches import read_corpus
from sureparse.models.chunker.matching import RuleMatcher
from sureparse.models.chunker.neural.model import Chunker
from sureparse.models.chunker.park_zhang.model import MemoryChunker
from sureparse.models.chunker.park_zhang.tables import paper_tables
from sureparse.models.chunker.units import token_attributes
from sureparse.models.loading import load

CORPORA = {"conll2000": "txt", "kmou": "conllc"}
_LEAST_F1 = {"conll2000": 93.5, "kmou": 92.7}
_PAPERS_SHARE = percent(97.8 - 95.5, 100 - 95.5)


def split_of(bench: Bench, corpus: str, split: str) -> Path:
    return bench.data / corpus / f"{split}.{CORPORA[corpus]}"


def train_chunker(bench: Bench, corpus: str, *flags: str) -> Trained:
    treebank = split_of(bench, corpus, "train")
    return bench.train(f"{corpus}-chunker", "chunker", treebank, "--no-tagger", *flags)


def run(bench: Bench) -> list[Table]:
    rows: list[Row] = []
    goals: list[Row] = []
    for corpus, least in _LEAST_F1.items():
        path, dev = train_chunker(bench, corpus).path, split_of(bench, corpus, "dev")
        model, peer = load(path), bench.peers.crfsuite(corpus).f1
        assert isinstance(model, Chunker)
        f1 = bench.evaluate(path, dev)["f1"]
        rows.append([corpus, len(model.rules), _rules_alone(model, read_corpus([dev])), f1, peer])
        goals.append(at_least(f"F1 on {corpus}", f1, least))
        goals.append(at_least(f"F1 on {corpus}, less CRFsuite's", f1 - peer, 0))
    header = ["Corpus", "Rules", "Rules alone", "With the network", "CRFsuite"]
    tables = [Table("The default chunker, dev F1", header, rows)]

    korean = read_corpus([split_of(bench, "kmou", "dev")])
    for name, flags in {"dev, with --no-edit": ["--no-edit"], "dev": []}.items():
        model = load(train_chunker(bench, "kmou", "--method", "paper", *flags).path)
        assert isinstance(model, MemoryChunker)
        tables += paper_tables(model, korean, name)
    removed = float(tables[-1].rows[-1][-1])
    goals.append(at_least("Errors that the memory removes, %", removed, round(_PAPERS_SHARE, 1)))
    return [*tables, targets("Chunkers' accuracy", goals)]


def _rules_alone(model: Chunker, gold: Batch) -> float:
    matcher = RuleMatcher(model.rules)
    tags = matcher.match(token_attributes(gold), gold.bounds).tags
    chunks = matcher.tags.column(tags, gold.bounds, np.arange(len(tags) + 1))
    return float(score_chunks(gold, gold.with_column("chunks", chunks)).summary()["f1"])
