"""`sureparse compile`: runs every kind of job on a tiny input, which compiles its kernels."""

import io
import tempfile
from collections.abc import Iterator
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path

import click

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.formats.base.line_format import LEAST_COMPILED_BYTES
from sureparse.models.base.method import Method
from sureparse.models.builtin import TRAINED
from sureparse.models.registry import METHODS
from sureparse.pipelines.cli import main
from sureparse.pipelines.cli.output import notice
from sureparse.pipelines.jobs.demo import prepare_folder

_TEXTS = {
    "ko": "정부는 지난 3일 새 교통 정책(안)을 발표했다. 한빛소프트 영화 정말 재밌다 ㅋㅋ\n",
    "en": "The city council didn't approve Zorblat's new plan (No. 3). It will meet again.\n",
    "zh": "他們把3台電腦（很便宜）賣給了學校。我们还没买!\n",
}
_COPIES = 10
_TREEBANKS = {"phrases": "train.kaist", "arcs": "train.conllu", "chunks": "train.bio"}


def _using() -> Iterator[str]:
    for language, text in _TEXTS.items():
        Path(f"{language}.txt").write_text(text * _COPIES, "utf-8")
        for model in TRAINED:
            if model.startswith(language) and not model.endswith("-accurate"):
                yield f"annotate {language}.txt --model {model} --out {model}"
        yield f"export {language} --to conllu --out {language}.conllu"
        for kind in ("terms", "collocations"):
            yield f"extract {kind} {language} --out {language}-{kind}"
        yield f"extract collocations {language} --from phrases --out {language}-pairs"
        yield f"extract keywords {language} --against {language} --out {language}-keywords"
        yield f"search {language} VP<<NP"
        yield f"search {language} --relation object"
        yield f"search {language} NP.+(NP)VP"
        yield f"search {language} --cql []"
    for format in ("tagged", "conllu", "bio", "sinica"):
        yield f"convert train.kaist --to {format} --out train.{format}"
        small = Path(f"train.{format}").read_bytes()
        Path(f"large.{format}").write_bytes(small * (1 + LEAST_COMPILED_BYTES // len(small)))
        yield f"convert large.{format} --to jsonl --out {format}.jsonl"


def _training(method: Method) -> Iterator[str]:
    kind, out = method.kind, f"{method.kind.name}-{method.name}"
    treebank = _TREEBANKS.get(kind.column, "train.conllu")
    yield f"train {kind.name} {treebank} --method {method.name} --out {out}"
    yield f"annotate ko.txt corpus.txt --model {out} --out {out}-parsed"
    if method.takes_corpora:
        yield f"train {kind.name} {treebank} {out}-parsed --method {method.name} --out {out}"


def _run(line: str) -> None:
    output = io.StringIO()
    try:
        with redirect_stdout(output), redirect_stderr(output):
            main.main(line.split(), "sureparse", standalone_mode=False)
    except click.ClickException as error:
        raise SureparseError(f"`sureparse {line}` failed: {error.format_message()}") from None


@click.command("compile")
@click.option("--no-training", is_flag=True, help="Only what the built-in models and readers use.")
def command(no_training: bool) -> None:
    """Compile every loop now, so that no later command waits. It takes a few minutes.

    Run it when you build an image or set up a cluster's machines. The code is for this kind of
    processor, and is kept in the Python environment, or in NUMBA_CACHE_DIR if that is set.
    """
    methods = [each for each in METHODS if each.settings and not no_training]
    # It needs a pretrained encoder, and has no kernels of its own.
    methods = [each for each in methods if each.name != "encoder"]
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        prepare_folder(".")
        notice("Reading, annotating, extracting and searching")
        for line in _using():
            _run(line)
        for method in methods:
            notice(f"train {method.kind.name} --method {method.name}")
            for line in _training(method):
                _run(line)
    notice("Compiled.")
