"""Makes the samples of a stored format: `python -m tests.stored_formats tests/data/format-N`.

Run it once, when a format is first released. Its samples must never change afterwards.
"""

import sys
from contextlib import chdir
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from click.testing import CliRunner

from sureparse.models import load
from sureparse.models.base.files import ModelFiles, arrays_to_bytes
from sureparse.models.base.folder import read_folder, write_folder
from sureparse.models.base.manifest import MANIFEST
from sureparse.pipelines.cli import main
from tests.models.dependency.tiny_encoder import make_encoder

DATA = Path(__file__).parent.resolve() / "data"
KOREAN = files("sureparse.corpus.languages.ko") / "data/demo-train.kaist"
TAGGED = (
    "우리/npp 동생/ncn+은/jxt 작/paa+은/etm 책/ncn+을/jco 두/nnc 번/nbu 읽/pvg+었/ep+다/ef+./sf\n"
    "비/ncn+가/jcs 오/pvg+면/ecs 길/ncn+이/jcs 아주/mag 어둡/paa+다/ef+./sf\n"
)
ENGLISH = "The old farmer opened a window. My sister doesn't sell fish in the museum.\n"
RECORDS = "text,stars\nThe farmer opened a window. My sister sells fish.,5\nIt rained.,2\n"
# The files of two days, which the dataset `appended` was made from.
DAYS = {
    "monday.csv": "text,day,stars\nIt rained &amp; hailed.,3/25/2024,NA\nIt snowed.,,4\n",
    "tuesday.csv": "text,day,stars\nThe farmer opened a window.,3/26/2024,10\n",
}
MIXED = "동생이 책을 읽었다.\nThe farmer opened a window.\nIl pleut sur la ville.\n42\n비가 온다.\n"
CHAINS = "책/ncn+과/jcj 연필/ncn+을/jco 사/pvg+았/ep+다/ef\n"
CHINESE = "老師喜歡一本字典。妹妹在田裡種西瓜。\n"

# Each model's treebank, its flags, and the text that it is tried on.
MODELS = {
    "rules-default": (DATA / "english.trees", [], ENGLISH),
    "rules-default-witness": (KOREAN, ["--no-tagger", "--witness"], TAGGED),
    "rules-paper": (KOREAN, ["--no-tagger"], TAGGED),
    "rules-trees": (KOREAN, ["--no-tagger"], TAGGED),
    "dependency-default": (DATA / "korean.conllu", ["--no-tagger", "--layers", "1"], TAGGED),
    "dependency-default-chains": (DATA / "chains.conllu", ["--no-tagger", "--layers", "1"], CHAINS),
    "dependency-default-phrases": (
        DATA / "korean.conllu",
        ["--layers", "1", "--phrases", "--no-tagger"],
        TAGGED,
    ),
    "dependency-encoder": (
        DATA / "korean.conllu",
        ["--encoder", "encoder", "--no-tagger", "--epochs", "60"],
        TAGGED,
    ),
    "dependency-paper": (DATA / "korean.conllu", ["--no-tagger"], TAGGED),
    "chunker-default": (DATA / "english.bio", [], ENGLISH),
    "chunker-paper": ("korean.bio", ["--no-tagger"], TAGGED),
    "patterns-default": (DATA / "chinese.sinica", [], CHINESE),
    "patterns-paper": (DATA / "chinese.sinica", [], CHINESE),
    "tagger-default": (DATA / "korean.conllu", ["--kiwi", "never"], "동생이 작은 책을 읽었다.\n"),
}
RULES = """\
# Every part of the notation, for the model rules-paper.
%format 1
%tags ecs ef ep etm jco jcs jxt mag nbu ncn nnc npp paa pvg sf sl
%labels ADJP NP VP

noun: | ncn | -> (NP ncn)  support=12 error=2.5
| 길/ncn | -> null  # an exception
| nnc nbu | → (COUNT nnc nbu)
bos | npp NP[동생/ncn] | + jxt -> (NP (NP npp) NP)
open: _ | paa + etm NP[/ncn] | -> (NP? paa + etm NP)  error=10
| NP + jcs pvg | + ecs -> (VP NP + jcs (VP pvg))
| ef + sf | eos -> (END ef + sf)
| \\(/sl NP | -> (NP sl NP)
"""
_KEPT_WEIGHTS = 12_000


def run(*words, stdin=None):
    result = CliRunner().invoke(main, [str(word) for word in words], stdin, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def parse(model, text):
    is_calibrated = Path(model).name.startswith(
        ("rules-default", "rules-trees", "dependency-default-phrases")
    )
    fullest = ["--precision", "0"] * is_calibrated
    return run("parse", "--model", model, *fullest, "--json", stdin=text)


def append(records, model, dataset):
    flags = "--text-column=text", "--keep=day", "--keep=stars", "--append"
    run("annotate", records, *flags, "--model", model, "--out", dataset)


def prune(array):
    """With all but its largest weights zero, a network is small and has the same format."""
    if array.size <= _KEPT_WEIGHTS or array.dtype not in (np.int8, np.float16, np.float32):
        return array
    sizes = np.abs(array.astype(np.float32))
    return np.where(sizes > np.sort(sizes, axis=None)[-_KEPT_WEIGHTS], array, 0)


def shrink(folder):
    stored = read_folder(folder)
    contents = dict(stored.contents)
    for name in contents:
        if name.endswith(".parquet") and b"shapes" in (stored.table(name).schema.metadata or {}):
            pruned = {key: prune(array) for key, array in stored.arrays(name).items()}
            contents[name] = arrays_to_bytes(pruned)
    # An encoder's folder is stored by its whole path, which differs from one clone to the next.
    contents[MANIFEST] = contents[MANIFEST].replace(f"{Path.cwd()}/".encode(), b"")
    write_folder(folder, ModelFiles(stored.origin, contents))


def with_rules(model, rules, folder):
    """A copy of the model with another rule file."""
    contents = {**read_folder(model).contents, "grammar.txt": rules}
    write_folder(folder, ModelFiles(str(folder), contents))
    return folder


def write(name, text):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")


def add_model(name):
    (treebank, flags, text), (kind, method, *_) = MODELS[name], name.split("-")
    run("train", kind, treebank, "--method", method, *flags, "--out", f"models/{name}")
    shrink(f"models/{name}")
    write(f"inputs/{name}.txt", text)
    write(f"expected/{name}.jsonl", parse(f"models/{name}", text))


def by_language(dataset):
    """Each language's words, as its own model's cut-offs leave them."""
    flags = "--to=words", "--precision=95"
    return "".join(run("export", dataset, f"--where=language={x}", *flags) for x in ("ko", "en"))


def add_mixed():
    write("inputs/mixed.txt", MIXED)
    run("annotate", "inputs/mixed.txt", "--model=auto", "--max-bad=20", "--out", "mixed")
    write("expected/mixed.jsonl", run("export", "mixed", "--to", "jsonl"))
    write("expected/mixed.tsv", by_language("mixed"))


def make(folder):
    folder.mkdir()
    with chdir(folder), TemporaryDirectory() as scratch:
        run("convert", DATA / "korean.conllu", "--to", "bio", "--out", "korean.bio")
        make_encoder(Path("encoder"), [(DATA / "korean.conllu").read_text("utf-8")])
        for name in MODELS:
            add_model(name)
        Path("korean.bio").unlink()
        load("ko-chunks").save("models/ko-chunks")
        write("inputs/ko-chunks.txt", TAGGED)
        write("expected/ko-chunks.jsonl", parse("models/ko-chunks", TAGGED))
        write("rules.txt", RULES)
        edited = with_rules("models/rules-paper", RULES.encode(), scratch)
        write("expected/rules.jsonl", parse(edited, TAGGED))
        models = ["models/rules-paper", "models/dependency-paper", "models/chunker-paper"]
        flags = [f"--model={each}" for each in models]
        run("annotate", "inputs/rules-paper.txt", *flags, "--out", "dataset")
        write("inputs/records.csv", RECORDS)
        run(
            "annotate",
            "inputs/records.csv",
            "--keep=stars",
            "--model=models/rules-default",
            "--out",
            "kept",
        )
        for name, records in DAYS.items():
            write(f"inputs/{name}", records)
            append(f"inputs/{name}", "models/rules-default", "appended")
        add_mixed()
        write("expected/appended.jsonl", run("export", "appended", "--to", "jsonl"))
        write("expected/kept.jsonl", run("export", "kept", "--to", "jsonl"))
        write("expected/dataset.jsonl", run("export", "dataset", "--to", "jsonl"))


if __name__ == "__main__":
    make(Path(sys.argv[1]))
