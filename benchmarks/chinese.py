"""The built-in Chinese models from raw text, on the same dev sentences in both scripts."""

from importlib.util import find_spec

from benchmarks.harness import Bench
from benchmarks.measuring import Row
from sureparse.analysis.scoring.score import Table

_GOLD = {"traditional": "ud/zh_gsd/dev.conllu", "simplified": "ud/zh_gsdsimp/dev.conllu"}
_OFFICIAL, _ASKED = ("Words", "UPOS", "UAS", "LAS"), (90, 95)


def run(bench: Bench) -> list[Table]:
    rows: list[Row] = []
    for model in ["zh", *["zh-accurate"] * bool(find_spec("transformers") and not bench.quick)]:
        for script, name in _GOLD.items():
            gold = bench.corpora / name
            official = bench.evaluate(model, gold, "--raw")["official"]
            row: Row = [model, script, *(official[each]["f1"] for each in _OFFICIAL)]
            for asked in _ASKED:
                flags = "--raw", "--column", "phrases", "--precision", asked
                joining = bench.evaluate(model, gold, *flags)["by_scope"]["joining"]
                row += [joining["precision"], joining["recall"]]
            rows.append(row)
    phrases = [name for asked in _ASKED for name in (f"Asked {asked}: P", "R")]
    title = "F1 from raw text, and phrases of two tokens or more"
    return [Table(title, ["Model", "Script", *_OFFICIAL, *phrases], rows)]
