"""What an append costs once a dataset has had many, against what the first ones cost."""

import gzip
import logging
import statistics
import time
from pathlib import Path

from benchmarks.harness import Bench
from benchmarks.measuring import at_most, targets
from sureparse.analysis.scoring.score import Table
from sureparse.pipelines.api.annotating import annotate

_APPENDS, _COMPARED = 300, 10
_CHARACTERS_A_DAY = 12_000


def append_seconds(text: str, folder: Path, appends: int) -> list[float]:
    """CPU seconds of each, in one process. The folder that is given keeps all the earlier files."""
    (folder / "incoming").mkdir(parents=True)
    seconds = []
    for day in range(appends):
        (folder / f"incoming/{day:04}.txt").write_text(text, encoding="utf-8")
        began = time.process_time()
        annotate(folder / "incoming", "en-phrases", folder / "parsed", append=True, workers=1)
        seconds.append(time.process_time() - began)
    return seconds


def run(bench: Bench) -> list[Table]:
    with gzip.open(min((bench.raw / "en-news").iterdir()), "rt", encoding="utf-8") as file:
        text = file.read(_CHARACTERS_A_DAY)
    appends = 3 * _COMPARED if bench.quick else _APPENDS
    logging.disable(logging.WARNING)
    try:
        seconds = append_seconds(text, bench.scratch("appends"), appends + _COMPARED)
    finally:
        logging.disable(logging.NOTSET)
    early, late = map(statistics.median, (seconds[1 : _COMPARED + 1], seconds[appends:]))
    title = f"CPU seconds for an append of {len(text.split()):,} words, without start-up"
    return [
        Table(title, ["At first", f"After {appends}"], [[early, late]]),
        targets("Appending: targets", [at_most(f"After {appends} / at first", late / early, 1.5)]),
    ]
