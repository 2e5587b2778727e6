"""Every command takes an object store wherever it takes a path."""

import io
import json
import signal
import socket
import subprocess
import sys

import apache_beam as beam
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from apache_beam.options.pipeline_options import PipelineOptions

from sureparse import transforms
from sureparse.corpus.io import storage
from sureparse.corpus.io.dataset import open_dataset
from sureparse.corpus.io.store_settings import StoreSettings
from sureparse.models import load
from sureparse.pipelines.jobs import planning

pytest_plugins = ["tests.stores"]
pytestmark = pytest.mark.slow

# `@` stands for the folder.
COMMANDS = [
    "train rules @/gold.kaist --dev @/gold.kaist --method paper --no-tagger --out @/paper",
    "rules @/paper --top 3",
    "calibrate @/model @/gold.kaist --out @/calibrated",
    "parse --model @/calibrated --dictionary @/words.txt 고양이가_잔다.",
    "evaluate @/model @/gold.kaist",
    "report @/paper --gold @/gold.kaist --out @/report.html",
    "report @/paper --gold @/gold.kaist --out @/report.html",
    "convert @/gold.kaist --out @/gold.conllu.gz",
    "convert @/more.kaist --to text --out @/raw.txt",
    "retag @/gold.kaist --tagger @/model --out @/retagged.kaist",
    "annotate @/gold.kaist --model @/model --out @/tagged",
    "annotate @/**/raw.* --model @/model --dictionary @/words.txt --out @/parsed",
    "score @/gold.kaist @/tagged",
    "export @/tagged --to conllu --out @/tagged.conllu",
    "score @/gold.conllu.gz @/gold.conllu.gz",
    "extract terms @/parsed --out @/terms --csv",
    "extract collocations @/parsed --precision 80 --out @/collocations",
    "extract keywords @/parsed --against @/tagged --min-count 1 --out @/keywords",
    "search @/parsed NP --top 2 --out @/hits",
    "sketch @/parsed 먹다 --min-count 1 --out @/sketch.html",
]


def contents(folder):
    return {name: storage.read(f"{folder}/{name}") for name in storage.files_below(folder)}


def rows(folder):
    return pa.Table.from_batches(batch.rows for batch in open_dataset(folder).batches())


def without_sources(name, content, folder):
    if name.endswith(".parquet") and "model/" not in name:
        content = repr(pq.ParquetFile(io.BytesIO(content)).read().to_pylist()).encode()
    return content.replace(folder.encode(), b"@")


def test_every_command_gives_what_it_gives_on_the_disk(
    cli, any_bucket, sure_grammar, korean_dev, korean_train, tmp_path, monkeypatch
):
    bucket = any_bucket
    monkeypatch.chdir(tmp_path)
    printed, written = [], []
    # The names are equally long, so that tables are laid out alike.
    for folder in ("d" * len(bucket) + "/a[1]", f"{bucket}/a[1]"):
        load(sure_grammar).save(f"{folder}/model")
        storage.write(f"{folder}/gold.kaist", korean_dev.read_bytes())
        storage.write(f"{folder}/more.kaist", korean_train.read_bytes())
        storage.write(f"{folder}/words.txt", "고양이\tncn\n".encode())
        lines = (command.replace("@", folder).split() for command in COMMANDS)
        outputs = [cli(*(word.replace("_", " ") for word in line)).stdout for line in lines]
        printed.append([output.replace(folder, "@") for output in outputs])
        written.append(contents(folder))
        for name, content in written[-1].items():
            # These hold times, or checksums of files that name their sources.
            is_own = name.endswith(("_manifest.json", "_plan.json", "checksums.txt"))
            written[-1][name] = None if is_own else without_sources(name, content, folder)
    assert printed[0] == printed[1]
    assert written[0].keys() == written[1].keys()
    assert [name for name in written[0] if written[0][name] != written[1][name]] == []
    assert len(list(tmp_path.iterdir())) == 1


def test_the_guards_hold(cli, place, paper_grammar, korean_dev):
    gold, parsed, model = f"{place}/in/gold.kaist", f"{place}/parsed", ["--model", paper_grammar]
    storage.write(gold, korean_dev.read_bytes())
    cli("annotate", gold, *model, "--out", parsed)
    before = contents(place)
    cli("annotate", gold, *model, "--out", parsed, fails="--overwrite")
    cli("annotate", f"{place}/in", *model, "--out", f"{place}/in/out", fails="overlap")
    cli("annotate", parsed, *model, "--out", f"{parsed}/", "--overwrite", fails="overlap")
    cli("annotate", gold, *model, "--out", gold, fails="is a file")
    cli("annotate", gold, "--model", f"{place}/none", "--out", parsed, fails="is not a model")
    cli("convert", gold, "--out", gold, "--overwrite", fails="is an input")
    cli("export", parsed, "--to", "jsonl", "--out", gold, fails="--overwrite")
    cli("export", parsed, "--out", f"{parsed}/x.jsonl", fails="dataset")
    cli("extract", "terms", parsed, "--out", f"{parsed}/terms", fails="dataset")
    cli("train", "rules", gold, "--out", f"{place}/in", fails="is not a model")
    assert contents(place) == before


def test_replacing_a_folder_spares_those_that_its_name_would_match(
    cli, place, paper_grammar, korean_dev
):
    def write_all(folder):
        load(paper_grammar).save(f"{folder}/model")
        parsed, scratch = f"{folder}/parsed", f"--temp_location={folder}"
        cli(
            "annotate",
            korean_dev,
            "--model",
            paper_grammar,
            "--out",
            parsed,
            "--overwrite",
            scratch,
        )
        cli("extract", "terms", parsed, "--out", f"{folder}/terms", "--tsv", "--overwrite")
        cli("export", parsed, "--out", f"{folder}/parsed.jsonl", "--overwrite")

    write_all(f"{place}/run1")
    before = contents(f"{place}/run1")
    for file, content in before.items():
        storage.write(f"{place}/run[1]/{file}", content, durable=False)
    write_all(f"{place}/run[1]")
    assert contents(f"{place}/run1") == before
    assert storage.files_below(f"{place}/run[1]") == list(before)


def test_a_missing_bucket_gives_one_line(cli, bucket, paper_grammar, korean_dev, tmp_path):
    missing = f"{bucket}-not"
    for corpus, model, out in [
        (missing, paper_grammar, tmp_path),
        (korean_dev, f"{missing}/model", tmp_path),
        (korean_dev, paper_grammar, f"{missing}/out"),
    ]:
        cli("annotate", corpus, "--model", model, "--out", out, fails="There is no bucket")
    cli("convert", korean_dev, "--out", f"{missing}/x.conllu", fails="There is no bucket")


def test_small_files_take_few_requests(cli, bucket, s3_server, paper_grammar, tagged_lines):
    for number, line in enumerate(tagged_lines[:30]):
        s3_server.put(f"{bucket}/in/{number}.txt", line.encode())
    cli("annotate", f"{bucket}/in", "--model", paper_grammar, "--out", f"{bucket}/out")
    assert sum(path.endswith(".txt") for _, path in s3_server.requests) <= 3 * 30 + 1
    assert len(s3_server.requests) < 3 * 30 + 70
    assert len(open_dataset(f"{bucket}/out")) == 30


def test_resume_after_a_kill_on_a_server_that_fails_now_and_then(
    cli, bucket, s3_server, paper_grammar, tagged_lines
):
    copies = 4 * planning._LEAST_SHARD_BYTES // len("".join(tagged_lines).encode())
    s3_server.put(f"{bucket}/corpus.txt", "".join(tagged_lines).encode() * copies)
    out = f"{bucket}/out"
    arguments = ["annotate", f"{bucket}/corpus.txt", "--model", paper_grammar, "--out", out]

    def parts_written():
        return [path for method, path in s3_server.requests if method == "PUT" and "part-" in path]

    def kill_at_the_third_part(*_):
        if len(parts_written()) == 3:
            job.kill()
            return 500
        return None

    s3_server.fault = kill_at_the_third_part
    with subprocess.Popen(
        [sys.executable, "-m", "sureparse.pipelines.cli", *arguments, "--workers=1"]
    ) as job:
        assert job.wait(300) == -signal.SIGKILL
    kept = parts_written()[:2]
    s3_server.fault = lambda number, *_: {0: 500, 7: 503}.get(number % 17)
    s3_server.requests.clear()
    cli("export", out, "--to", "jsonl", fails="unfinished")
    assert "2 of 4 parts" in cli(*arguments, "--resume", "--workers=1").stderr
    assert not set(kept) & set(parts_written())
    offsets = rows(out)["offset"].to_pylist()
    assert offsets == sorted(set(offsets)) and len(offsets) == copies * len(tagged_lines)


@pytest.fixture
def endpoint_option(bucket, s3_server, paper_grammar, korean_dev, monkeypatch):
    """A bucket with a model and a corpus, to which only Beam's option leads."""
    load(paper_grammar).save(f"{bucket}/model")
    storage.write(f"{bucket}/gold.kaist", korean_dev.read_bytes())
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        monkeypatch.setenv("AWS_MAX_ATTEMPTS", "1")
        yield f"--s3_endpoint_url={s3_server.url}"


def sentences_in(server, bucket):
    manifest = server.backend.get_object(bucket.removeprefix("s3://"), "out/_manifest.json")
    return json.loads(manifest.value)["counts"]["sentences"]


@pytest.mark.parametrize("runner", [["--workers=2"], ["--runner=DaskRunner", "--workers=1"]])
def test_beams_options_reach_the_workers(
    cli, bucket, s3_server, endpoint_option, tagged_lines, runner
):
    arguments = ["annotate", f"{bucket}/gold.kaist", "--model", f"{bucket}/model"]
    arguments += ["--out", f"{bucket}/out", f"--temp_location={bucket}/scratch", *runner]
    cli(*arguments, endpoint_option)
    assert sentences_in(s3_server, bucket) == len(tagged_lines)
    cli(*arguments, fails="Could not connect")


def test_beams_options_reach_the_public_transforms(
    bucket, s3_server, endpoint_option, tagged_lines
):
    with (
        StoreSettings().applied(),
        beam.Pipeline("FnApiRunner", PipelineOptions([endpoint_option])) as pipeline,
    ):
        batches = pipeline | transforms.ReadCorpus(f"{bucket}/*.kaist")
        _ = batches | transforms.WriteDataset(f"{bucket}/out")
    assert sentences_in(s3_server, bucket) == len(tagged_lines)
