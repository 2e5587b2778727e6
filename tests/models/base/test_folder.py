import errno
import hashlib
import os
from pathlib import Path

import pytest

from sureparse.corpus.errors import SureparseError
from sureparse.models.base.files import ModelFiles
from sureparse.models.base.folder import read_folder, write_folder
from sureparse.models.base.manifest import MANIFEST, Details, Manifest

pytest_plugins = ["tests.stores"]


def files(**contents):
    named = {name.replace("__", "/"): text.encode() for name, text in contents.items()}
    return ModelFiles(
        "a model", {MANIFEST: Manifest("rules", "paper", Details()).to_bytes(), **named}
    )


def test_a_new_model_replaces_only_what_sureparse_wrote(tmp_path):
    write_folder(tmp_path, files(grammar="old", table="old", tagger__weights="old"))
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "grammar").write_text("edited")
    backups = write_folder(tmp_path, files(grammar="new"))
    assert read_folder(tmp_path).contents == files(grammar="new").contents
    assert [Path(each).read_text() for each in backups] == ["edited"]
    assert (tmp_path / "notes.txt").read_text() == "mine"
    assert not (tmp_path / "tagger").exists()


@pytest.mark.parametrize(("call", "calls"), [("fsync", 4), ("replace", 13)])
def test_a_failure_at_any_step_leaves_the_earlier_model_whole(tmp_path, monkeypatch, call, calls):
    earlier = files(grammar="old", table="old")
    write_folder(tmp_path, earlier)
    real = getattr(os, call)
    for failing in range(calls):
        made = iter(range(100))

        def fail_once(*arguments, made=made, failing=failing):
            if next(made) == failing:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            return real(*arguments)

        monkeypatch.setattr(os, call, fail_once)
        with pytest.raises(SureparseError, match="No space left"):
            write_folder(tmp_path, files(grammar="new", table="new"))
        assert read_folder(tmp_path).contents == earlier.contents


def test_a_folder_that_holds_something_else_is_refused(tmp_path):
    (tmp_path / MANIFEST).write_text('{"name": "a web page"}')
    with pytest.raises(SureparseError, match="is not a model"):
        write_folder(tmp_path, files())
    with pytest.raises(SureparseError, match="is a file"):
        write_folder(tmp_path / MANIFEST, files())
    assert os.listdir(tmp_path) == [MANIFEST]


@pytest.mark.parametrize("lasts", [False, True])
def test_a_store_that_refuses_in_mid_swap_loses_nothing(bucket, s3_server, lasts):
    earlier, refused = files(grammar="old"), []
    write_folder(bucket, earlier)

    def refuse(_, method, path):
        is_new_grammar = path == f"/{bucket.removeprefix('s3://')}/grammar" and not refused
        if method == "PUT" and (is_new_grammar or (lasts and refused)):
            refused.append(path)
            return 403
        return None

    s3_server.fault = refuse
    with pytest.raises(SureparseError, match="AccessDenied") as caught:
        write_folder(bucket, files(grammar="new"))
    folder = bucket
    if lasts:
        with pytest.raises(SureparseError, match="is not a model"):
            read_folder(bucket)
        folder = caught.value.__notes__[0].rpartition(" ")[2].removesuffix(".")
    assert read_folder(folder).contents == earlier.contents


def test_a_listing_cannot_name_files_outside_the_folder(tmp_path):
    (tmp_path / "beside").write_text("mine")
    write_folder(tmp_path / "model", files())
    with open(tmp_path / "model/checksums.txt", "a") as listing:
        listing.write(f"{hashlib.sha256(b'mine').hexdigest()}  ../beside\n")
    assert list(read_folder(tmp_path / "model").contents) == [MANIFEST]
    write_folder(tmp_path / "model", files())
    assert (tmp_path / "beside").read_text() == "mine"
