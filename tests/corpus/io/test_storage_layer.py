"""One meaning for paths, globs, writes and deletes: on the disk and in each store."""

import glob
import io
import ntpath
import os
import random
import socket
import sys
from types import SimpleNamespace

import pytest

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import disk, storage, stores
from sureparse.corpus.io.dataset import is_dataset, is_in_dataset, open_dataset

pytest_plugins = ["tests.stores"]

TREE = [
    "top.txt",
    "README.md",
    ".hidden/a.txt",
    "news/a.txt",
    "news/_SUCCESS",
    "news/2024/b.txt",
    "news/2024/c.json",
    "news-old/d.txt",
    "run1/x.txt",
    "run1/y.txt",
    "run[1]/x.txt",
    "말 뭉치/a [1]+%20#.txt",
]
PATTERNS = {
    "news": ["news/2024/b.txt", "news/2024/c.json", "news/a.txt"],
    "news/2024/": ["news/2024/b.txt", "news/2024/c.json"],
    "news/_SUCCESS": ["news/_SUCCESS"],
    "*.txt": ["top.txt"],
    "**/[at]*.txt": ["news/a.txt", "top.txt", "말 뭉치/a [1]+%20#.txt"],
    "news/**/*.txt": ["news/2024/b.txt", "news/a.txt"],
    "new?": ["news/2024/b.txt", "news/2024/c.json", "news/a.txt"],
    "*/2024/b.txt": ["news/2024/b.txt"],
    ".h*/*": [".hidden/a.txt"],
    "run[1]": ["run[1]/x.txt"],
    "run[1]/*.txt": ["run[1]/x.txt"],
    "run[1]/y.txt": [],
    "run[0-9]/y.txt": ["run1/y.txt"],
    "*/a [1]*": ["말 뭉치/a [1]+%20#.txt"],
    "new": [],
    "top.txt/*": [],
    "none/**": [],
}


def fill(folder, names):
    for name in names:
        storage.write(f"{folder}/{name}", name.encode(), durable=False)


def matched(folder, pattern):
    return [file.path.removeprefix(f"{folder}/") for file in storage.match(f"{folder}/{pattern}")]


@pytest.mark.slow
def test_names_folders_and_globs(place):
    fill(place, TREE)
    assert {pattern: matched(place, pattern) for pattern in PATTERNS} == PATTERNS
    assert storage.match(place) == storage.match(f"{place}/")
    assert storage.files_below(place) == sorted(TREE)
    assert storage.names_in(f"{place}/news") == ["2024", "_SUCCESS", "a.txt"]
    assert storage.names_in(f"{place}/new") == storage.names_in(f"{place}/top.txt") == []
    for file in storage.match(place):
        assert storage.describe(file.path) == file
        assert storage.read(file.path).decode() == file.path.removeprefix(f"{place}/")


def test_globs_agree_with_pythons(tmp_path):
    generator = random.Random(0)
    folders, files = ["a", "b", "ab", ".a"], ["a.t", "b.t", ".b.t"]
    paths = [[*generator.choices(folders, k=n % 4), generator.choice(files)] for n in range(60)]
    fill(tmp_path, map("/".join, paths))
    for _ in range(150):
        steps = generator.choices(["**", "*", "a", "?", "a*", "[ab]"], k=generator.randrange(4))
        pattern = "/".join([*steps, generator.choice(["*.t", "a.t", "?.t"])])
        expected = glob.glob(pattern, root_dir=tmp_path, recursive=True)
        assert matched(tmp_path, pattern) == sorted(set(expected)), pattern


@pytest.mark.slow
@pytest.mark.parametrize("name", ["run[1]", "run?", "run*"])
def test_a_name_is_never_a_pattern(place, name):
    if place.startswith("az") and "?" in name:
        with pytest.raises(SureparseError, match="a name cannot hold"):
            fill(place, [name])
        return
    fill(place, ["run1/x", "run1/y", "run1.txt"])
    storage.remove([f"{place}/{name}/x", f"{place}/{name}"])
    assert not storage.exists(f"{place}/{name}/x")
    with pytest.raises(storage.MissingError):
        storage.read(f"{place}/{name}/x")
    fill(place, [f"{name}/x", f"{name}/z"])
    storage.rename(f"{place}/{name}/x", f"{place}/{name}/y")
    assert storage.names_in(f"{place}/{name}") == ["y", "z"]
    storage.remove([f"{place}/{name}/y", f"{place}/{name}", f"{place}/run"])
    left = {each: storage.read(f"{place}/{each}").decode() for each in storage.files_below(place)}
    assert left == {each: each for each in ["run1/x", "run1/y", "run1.txt"]}


@pytest.mark.slow
def test_a_file_appears_only_once_it_is_whole(place):
    path = f"{place}/{'긴' * 80}.txt"
    with storage.create(path) as file:
        file.write(b"old")
        file.close()
        assert not storage.exists(path)
    with pytest.raises(KeyboardInterrupt), storage.create(path) as file:
        file.write(b"new")
        raise KeyboardInterrupt
    storage.check_writable(f"{place}/later")
    assert storage.read(path) == b"old"
    assert storage.names_in(place) == [storage.name_of(path)]


@pytest.mark.parametrize("size", [0, 64, 1000])
def test_reading_and_seeking(place, size, monkeypatch):
    monkeypatch.setattr(stores, "_FIRST_BLOCK_BYTES", 64)
    generator = random.Random(size)
    content = generator.randbytes(size)
    storage.write(f"{place}/file", content)
    assert storage.read(f"{place}/file") == content
    for whence, sign in [(io.SEEK_SET, 1), (io.SEEK_END, -1)]:
        with storage.open_file(f"{place}/file") as file:
            expected = io.BytesIO(content)
            for _ in range(8):
                offset = sign * generator.randint(0, size + 9 * (sign > 0))
                count = generator.randrange(200)
                assert file.seek(offset, whence) == expected.seek(offset, whence)
                assert file.read(count) == expected.read(count)


def test_what_lies_within_a_folder(place):
    storage.write(f"{place}/data/_plan.json", b'{"format":"sureparse dataset","format_version":1}')
    assert storage.is_within(f"{place}/data/a/b", f"{place}/data/")
    assert not storage.is_within(f"{place}/data-old", f"{place}/data")
    assert is_in_dataset(f"{place}/data/new/x.txt") and not is_in_dataset(f"{place}/data-old/x")


def test_what_lies_within_a_folder_on_windows(monkeypatch):
    monkeypatch.setattr(disk, "os", SimpleNamespace(path=ntpath))
    assert storage.is_within(r"C:\Corpus\News\out", "c:/corpus/news/")
    assert not storage.is_within(r"C:\corpus\news-out", r"C:\corpus\news")
    assert not storage.is_within(r"D:\corpus\news", r"C:\corpus")


def test_links_and_pipes(tmp_path):
    fill(tmp_path, ["real/a.txt"])
    (tmp_path / "real/circle").symlink_to(tmp_path / "real")
    (tmp_path / "link.txt").symlink_to(tmp_path / "real/a.txt")
    os.mkfifo(tmp_path / "pipe")
    assert matched(tmp_path, "**/a.txt") == ["real/a.txt"]
    storage.write(f"{tmp_path}/link.txt", b"new")
    assert (tmp_path / "real/a.txt").read_bytes() == b"new"
    with pytest.raises(SureparseError, match="is a pipe"):
        matched(tmp_path, "*")
    with pytest.raises(SureparseError, match="is not a file"):
        storage.write(f"{tmp_path}/pipe", b"")


@pytest.mark.slow
def test_a_listing_of_more_than_a_thousand_keys(bucket, s3_server):
    names = [f"many/{number:04}.txt" for number in range(1100)]
    for name in [*names, "many/", "many/empty/"]:
        s3_server.put(f"{bucket}/{name}", b"")
    assert matched(bucket, "many") == matched(bucket, "many/*.txt") == names
    assert len(s3_server.requests) < 20


@pytest.mark.slow
def test_a_server_that_fails_now_and_then(bucket, s3_server):
    faults = {1: 500, 3: 503, 5: "cut", 7: 500}
    s3_server.fault = lambda number, *_: faults.get(number)
    fill(bucket, ["a", "b"])
    assert storage.read(f"{bucket}/a") == b"a"
    assert matched(bucket, "*") == ["a", "b"]
    assert len(s3_server.requests) > max(faults)


@pytest.mark.slow
@pytest.mark.parametrize("status", [403, 500])
def test_a_failure_is_never_taken_for_absence(bucket, s3_server, status, monkeypatch):
    monkeypatch.setenv("AWS_MAX_ATTEMPTS", "1")
    fill(bucket, ["data/a"])
    s3_server.fault = lambda *_: status
    for ask in (storage.exists, storage.names_in, storage.match, is_dataset, open_dataset):
        with pytest.raises(SureparseError, match="endpoint and credentials") as caught:
            ask(f"{bucket}/data")
        assert not isinstance(caught.value, storage.MissingError)


def test_a_bad_address_is_named(bucket, monkeypatch):
    for path, message in {
        f"{bucket}-not/a": "There is no bucket",
        f"{bucket}-not": "There is no bucket",
        "s3://": "not a whole address",
        "s3://*/a": "name of a bucket",
        "s3:/bucket/a": "not a whole address",
        "nowhere://bucket/a": "no file system for nowhere://",
    }.items():
        for ask in (storage.match, storage.check_writable):
            with pytest.raises(SureparseError, match=message):
                ask(path)
    monkeypatch.setenv("AWS_MAX_ATTEMPTS", "1")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(SureparseError, match="Could not connect"):
            storage.match(bucket)


def test_a_missing_library_names_its_extra(bucket, monkeypatch):
    monkeypatch.setitem(sys.modules, "fsspec", None)
    with pytest.raises(SureparseError, match="its `s3` extra"):
        storage.match(bucket)
