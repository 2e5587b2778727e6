"""Users' text never steers the terminal, and advice works when it is followed."""

import json
import os
import pty
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import suppress

import apache_beam as beam
import pytest

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.reading.batches import read_corpus
from sureparse.models.tagger.training import learning
from sureparse.pipelines.runners.job import Job

COMMANDS = "\x1b]0;title\x07\x1b[2J\x9b31m\x08"
PROGRAM = [sys.executable, "-m", "sureparse.pipelines.cli"]


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def on_a_terminal(*words):
    screen, device = pty.openpty()
    shown = b""
    with subprocess.Popen([*PROGRAM, *words], stdout=device, stderr=device):
        os.close(device)
        with suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    return shown.decode().replace("\r\n", "\n")


@pytest.mark.slow
def test_a_terminal_is_shown_the_controls_that_a_pipe_is_given(tmp_path):
    (tmp_path / f"{COMMANDS}.txt").write_text(f"[1:00] Hi {COMMANDS}\tthere.\n")
    words = ["convert", f"{COMMANDS}.txt", "--to", "text"]
    shown = on_a_terminal(*words)
    assert shown.replace("\n", "").isprintable()
    assert shown.count(r"\x1b]0;title\x07") == 2  # in a notice, and in the text
    piped = subprocess.run([*PROGRAM, *words], capture_output=True, text=True, check=True)
    assert COMMANDS in piped.stdout and "\x1b" not in piped.stderr


@pytest.mark.slow
def test_our_own_styles_pass_the_guard(demo):
    assert "[\x1b[1m" in on_a_terminal("search", str(demo.folder / "parsed"), "NP")


def test_an_error_spells_out_the_controls_in_a_name(cli):
    cli("convert", f"{COMMANDS}.txt", "--to", "text", fails=r"\x1b]0;title\x07\x1b[2J\x9b31m")


def advised(message, flag):
    """The words of the first such flag in a message."""
    return shlex.split(re.search(rf"{flag}( ('[^']+'|[\w:=-]*[:=\d_][\w-]+))?", message)[0])


@pytest.mark.parametrize(
    ("files", "flags", "flag"),
    [
        ({"a.txt": "One.\n", "b.pdf": "%PDF-1.4\n"}, [], "--skip-unreadable"),
        ({"a.txt": "Старый мост давно ждёт ремонта.\n".encode("koi8_r")}, [], "perhaps"),
        ({"a.csv": "text,my day\nOne.,3/5/2024\n"}, ["--keep", "my day:date"], "--keep"),
        ({"a.csv": "text,source\nOne.,blog\n"}, ["--keep", "source"], "as in --keep"),
        (
            {"a.jsonl": '{"text": "One.", "n": 1}\n', "b.jsonl": '{"text": "Two.", "n": [1]}\n'},
            ["--keep", "n"],
            "as in --keep",
        ),
    ],
)
def test_the_advice_on_reading_works(cli, tmp_path, files, flags, flag):
    for name, content in files.items():
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    message = cli("convert", ".", "--to", "jsonl", *flags, fails=flag).stderr
    advice = [{"perhaps": "--encoding"}.get(word, word) for word in advised(message, flag)]
    lines = cli("convert", ".", "--to", "jsonl", *advice[-2:]).stdout.splitlines()
    assert lines and all(json.loads(line)["text"].endswith(".") for line in lines)


def test_a_command_without_text_column_does_not_advise_it(cli, tmp_path):
    (tmp_path / "a.csv").write_text("ask,reply\nWhy is it so?,It just is.\n")
    cli("convert", "a.csv", "--to", "text", fails="--text-column")
    assert "--text-column" not in cli("score", "a.csv", "a.csv", fails="needs a treebank").stderr


def test_a_table_that_passed_for_prose_is_read_as_advised(cli, tmp_path):
    (tmp_path / "a").write_text("17,Some words here\n18,More words there\n")
    assert "--format csv and --text-column N" in cli("convert", "a", "--to", "text").stderr
    result = cli("convert", "a", "--to", "text", "--format", "csv", "--text-column", 2)
    assert (result.stdout, result.stderr) == ("Some words here\nMore words there\n", "")


@pytest.mark.parametrize(("need", "format"), [("arcs", "conllu"), ("chunks", "bio")])
def test_convert_makes_the_annotation_that_brackets_lack(cli, korean_dev, need, format):
    with pytest.raises(SureparseError, match="which `sureparse convert` makes"):
        read_corpus(korean_dev, need=need)
    cli("convert", korean_dev, "--to", format, "--out", "converted")
    assert len(read_corpus("converted", need=need)) == len(read_corpus(korean_dev))


def _exhaust_memory(_):
    raise MemoryError


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
def test_only_several_workers_are_told_to_be_fewer(workers):
    with pytest.raises(MemoryError) as error, Job(workers) as job:
        job.run("Failing", [1], beam.Map(_exhaust_memory))
    assert ("--workers" in str(getattr(error.value, "__notes__", ""))) == (workers > 1)


@pytest.mark.slow
def test_only_a_parser_is_told_to_do_without_its_tagger(cli, korean_dev, monkeypatch):
    monkeypatch.setattr(learning, "MAX_TAGS", 3)
    flags = [korean_dev, "--workers", 1, "--out", "model"]
    assert "--no-tagger" not in cli("train", "tagger", *flags, fails="different tags").stderr
    cli("train", "rules", "--method", "paper", *flags, fails="--no-tagger")
    cli("train", "rules", "--method", "paper", *flags, "--no-tagger")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("folder", "manifest", "command"),
    [
        ("parsed", "_manifest.json", ["search", "copy", "NP"]),
        ("model", "manifest.json", ["rules", "copy"]),
    ],
)
def test_a_manifest_that_is_cut_short_is_not_called_missing(cli, demo, folder, manifest, command):
    shutil.copytree(demo.folder / folder, "copy")
    os.truncate(f"copy/{manifest}", 50)
    assert "has no" not in cli(*command, fails=manifest).stderr
