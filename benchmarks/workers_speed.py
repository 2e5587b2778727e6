"""`annotate --model ko` on eight million words, with one worker and with two."""

from benchmarks.harness import Bench
from benchmarks.measuring import Row, at_least, at_most, run_sureparse, targets
from benchmarks.raw_speed import paragraphs, text_file
from sureparse.analysis.scoring.score import Table

_WORDS = {"ko-wikipedia": 7_000_000, "ko-petitions": 1_000_000}


def run(bench: Bench) -> list[Table]:
    share = 1000 if bench.quick else 1
    texts = [x for name, n in _WORDS.items() for x in paragraphs(bench.raw / name, n // share)]
    flags = "--model", "ko", "--out", bench.scratch("workers"), "--overwrite", "--workers"
    run_sureparse("annotate", text_file(bench, "trial", texts[:100]), *flags, 1)  # it may compile
    corpus = text_file(bench, "workers", texts)
    one, two = (run_sureparse("annotate", corpus, *flags, workers) for workers in (1, 2))
    rows: list[Row] = [[n, x.seconds, x.largest_bytes / 1e9] for n, x in enumerate((one, two), 1)]
    goals = [
        at_least("Two workers / one", one.seconds / two.seconds, 1.8),
        at_most("The largest process, GB", max(one.largest_bytes, two.largest_bytes) / 1e9, 0.7),
    ]
    title = f"{sum(len(text.split()) for text in texts):,} words, with start-up"
    return [Table(title, ["Workers", "Seconds", "Largest GB"], rows), targets("Targets", goals)]
