"""The built-in models from raw text, on sentences that they were never trained or calibrated on."""

import json
import math
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import Bench
from benchmarks.measuring import Row, run_sureparse
from sureparse.analysis.scoring.score import Table
from sureparse.corpus.reading.batches import read_corpus
from sureparse.models.builtin import TRAINED
from sureparse.models.loading import load
from sureparse.models.recalibration import recalibrate
from sureparse.pipelines.jobs.evaluate import evaluate

_GOLD = {
    "ko": ["klue/check.tsv"],
    "en": [f"ud/{name}/dev.conllu" for name in ("en_gum_other", "en_gum", "en_ewt")],
    "zh": ["ud/zh_gsd/dev.conllu", "ud/zh_gsdsimp/dev.conllu"],
}
_KOREAN = ["Model", "Morpheme F1", "Phrases: P", "R", "Links", "R at 95", "Objects: R at 99"]
_SAMPLE, _DRAWS = 200, 20


def klue_figures(data: Path, work: Path, model: str = "ko") -> dict[str, Any]:
    """By `score_klue.py`, which compares spaced words and so suits any tag set."""
    scorer, gold = [sys.executable, data.parent / "tools/score_klue.py"], data / "klue/check.tsv"
    texts, parsed = work / "klue-texts.jsonl", work / "klue-parsed"
    texts.write_bytes(subprocess.check_output([*map(str, scorer), "texts", str(gold)]))
    run_sureparse("annotate", texts, "--model", model, "--out", parsed, "--overwrite")
    return dict(json.loads(subprocess.check_output([*map(str, [*scorer, "score", gold, parsed])])))


def headline(bench: Bench, language: str, model: str) -> tuple[float, float, float]:
    """Links or LAS, if it gives arcs, and the precision and recall of phrases that join words."""
    if language == "ko":
        klue = klue_figures(bench.corpora, bench.work, model)
        links = klue["links"]["precision"] if "links" in klue else math.nan
        return links, klue["phrases"]["precision"], klue["phrases"]["recall"]
    loaded, gold = load(model), read_corpus([bench.corpora / _GOLD[language][0]], need="phrases")
    joining = evaluate(loaded.only("phrases"), gold, raw=True).summary()["by_scope"]["joining"]
    las = math.nan
    if "arcs" in loaded.columns:
        las = evaluate(loaded.only("arcs"), gold, raw=True).summary()["official"]["LAS"]["f1"]
    return las, joining["precision"], joining["recall"]


def _korean(bench: Bench) -> Iterator[Row]:
    for name in (each for each in TRAINED if each.startswith("ko")):
        klue = klue_figures(bench.corpora, bench.work, name)
        row: Row = [
            name,
            klue["morphemes"]["f1"],
            *map(klue["phrases"].get, ("precision", "recall")),
        ]
        if "links" in klue:
            links, objects = klue["links"], klue["objects"]
            row += [links["precision"], links["recall_at"]["95"], objects["recall_at"]["99"]]
        yield row + [""] * (len(_KOREAN) - len(row))


def run(bench: Bench) -> list[Table]:
    english: list[Row] = [
        [name, *headline(bench, "en", name)] for name in TRAINED if name.startswith("en")
    ]
    scopes = ["Model", "Gold", "Asked", "In a word: P", "R", "Joining: P", "R", "Expected P"]
    return [
        Table("KLUE from raw text, by score_klue.py", _KOREAN, list(_korean(bench))),
        Table("en_gum_other from raw text", ["Model", "LAS", "Phrases: P", "R"], english),
        Table("Labelled phrases from raw text", scopes, list(_delivered(bench))),
        Table(
            f"After calibrate on {_SAMPLE} sentences: phrases that join words, on the others",
            ["Model", "Gold", "Before", "Mean", "Lowest", "Highest", "Within 1.5"],
            list(_calibrated(bench)),
        ),
    ]


def _estimated(bench: Bench, model: str | Path, corpus: Path) -> dict[str, Any]:
    text, out = bench.work / "estimated.txt", bench.scratch("estimated")
    run_sureparse("convert", corpus, "--to", "text", "--out", text, "--overwrite")
    run_sureparse("annotate", text, "--format", "text", "--model", model, "--out", out)
    return dict(json.loads((out / "_manifest.json").read_bytes())["outlook"]["phrases"])


def _delivered(bench: Bench) -> Iterator[Row]:
    for chosen in (name for name in TRAINED if "accurate" not in name):
        model = load(chosen).only("phrases")
        for name in _GOLD[chosen[:2]]:
            gold = read_corpus([bench.corpora / name], need="phrases")
            expected = _estimated(bench, chosen, bench.corpora / name)["precision"]
            for asked in (0, 90, 95):
                scopes = evaluate(model, gold, asked, raw=True).summary()["by_scope"].values()
                figures = [scope[key] for scope in scopes for key in ("precision", "recall")]
                yield [chosen, name, asked, *figures, expected["joining"] if asked == 95 else ""]


def _calibrated(bench: Bench) -> Iterator[Row]:
    pairs: list[tuple[str | Path, str]] = [
        (
            bench.train("gum", "rules", bench.corpora / "ud/en_gum/train.conllu.gz").path,
            "ud/en_ewt/dev.conllu",
        ),
        ("en-phrases", _GOLD["en"][2]),
        ("ko-phrases", _GOLD["ko"][0]),
    ]
    for name, file in pairs:
        model, gold = load(name), read_corpus([bench.corpora / file], need="phrases")

        def delivered(rows: Any) -> float:
            score = evaluate(model, gold.select(rows), 95, raw=True)  # noqa: B023
            return float(score.summary()["by_scope"]["joining"]["precision"])

        before, after = delivered(np.arange(len(gold))), []
        for seed in range(_DRAWS):
            order = np.random.default_rng(seed).permutation(len(gold))
            recalibrate(model, gold.select(order[:_SAMPLE]))
            after.append(delivered(order[_SAMPLE:]))
        near = f"{sum(abs(each - 95) <= 1.5 for each in after)} of {_DRAWS}"
        yield [Path(name).name, file, before, float(np.mean(after)), min(after), max(after), near]
