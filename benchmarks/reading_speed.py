"""How fast each format is read on one core, beside the least that Python could do with it."""

import csv
import gzip
import json
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.harness import Bench
from benchmarks.measuring import at_least, median_seconds, targets
from sureparse.analysis.scoring.score import Table
from sureparse.corpus.reading.batches import read_batches, read_corpus

_TREEBANKS = {
    "CoNLL-U, Korean": "kaist/train.conllu",
    "CoNLL-U, English, gzip": "ud/en_ewt/train.conllu.gz",
    "BIO, Korean": "kmou/train.conllc",
    "BIO, English": "conll2000/train.txt",
    "Sinica": "sinica/train.sinica",
}
_RAW = {
    "wikiextractor, Korean, gzip": "raw/ko-wikipedia/part-0.txt.gz",
    "wikiextractor, English, gzip": "raw/en-wikipedia/part-0.txt.gz",
    "A review a line, gzip": "raw/ko-reviews/part-0.txt.gz",
}
_LEAST_TOKENS_A_SECOND = 500_000
_STORED_REVIEWS = 50_000


def run(bench: Bench) -> list[Table]:
    treebanks, raw = (
        {name: bench.data / path for name, path in paths.items() if (bench.data / path).exists()}
        for paths in (_TREEBANKS, _RAW)
    )
    if raw:
        raw |= _stored_reviews(list(raw.values())[-1], bench.work)
    header = ["Input", "Tokens or words", "A second", "× splitting its lines in Python"]
    rows = [_measure(name, path) for name, path in (treebanks | raw).items()]
    goals = [
        at_least(f"{name}: tokens/s", rate, _LEAST_TOKENS_A_SECOND)
        for name, _, rate, _ in rows[: len(treebanks)]
    ]
    return [
        Table("Reading, with detection", header, [list(row) for row in rows]),
        targets("Reading", goals),
    ]


def _measure(name: str, path: Path) -> tuple[str, int, int, float | str]:
    batch = read_corpus(path)
    count = len(batch.forms) or sum(len(text.split()) for text in batch.rows["text"].to_pylist())
    seconds = median_seconds(lambda: sum(map(len, read_batches(path))))
    is_text = path.suffix != ".parquet"
    ratio = median_seconds(lambda: _split_lines(path)) / seconds if is_text else ""
    return name, count, round(count / seconds), ratio


def _split_lines(path: Path) -> int:
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", encoding="utf-8") as lines:
        return sum(len(line.split()) for line in lines)


def _stored_reviews(reviews: Path, folder: Path) -> dict[str, Path]:
    """Short records, where the cost of each one shows most."""
    texts = read_corpus(reviews).rows["text"][:_STORED_REVIEWS].to_pylist()
    records = [{"id": number, "text": text} for number, text in enumerate(texts)]
    paths = {name: folder / f"reviews.{name}" for name in ("csv", "jsonl", "json", "parquet")}
    with paths["csv"].open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("id", "text"), *enumerate(texts)])
    lines = [json.dumps(record, ensure_ascii=False) for record in records]
    paths["jsonl"].write_text("\n".join(lines), encoding="utf-8")
    paths["json"].write_text("[" + ",\n".join(lines) + "]", encoding="utf-8")
    pq.write_table(pa.Table.from_pylist(records), paths["parquet"])
    return {f"Reviews as {name}": path for name, path in paths.items()}
