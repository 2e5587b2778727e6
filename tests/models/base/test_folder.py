import errno
import hashlib
import os
import shutil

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
    write_folder(tmp_path, files(grammar="new"))
    assert read_folder(tmp_path).contents == files(grammar="new").contents
    assert (tmp_path / "grammar.1.bak").read_text() == "edited"
    assert (tmp_path / "notes.txt").read_text() == "mine"
    assert not (tmp_path / "tagger").exists()


@pytest.mark.parametrize(("call", "calls"), [("fsync", 4), ("replace", 9)])
def test_a_failure_at_any_step_leaves_a_whole_model(tmp_path, monkeypatch, call, calls):
    earlier, later = files(grammar="old", table="old"), files(grammar="new", table="new")
    real = getattr(os, call)
    for failing in range(calls):
        write_folder(tmp_path, earlier)
        made = iter(range(100))

        def fail_once(*arguments, made=made, failing=failing):
            if next(made) == failing:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            return real(*arguments)

        with monkeypatch.context() as patched:
            patched.setattr(os, call, fail_once)
            with pytest.raises(SureparseError, match="No space left") as caught:
                write_folder(tmp_path, later)
        expected = later if hasattr(caught.value, "__notes__") else earlier
        assert read_folder(tmp_path).contents == expected.contents


@pytest.mark.parametrize("is_first", [False, True])
def test_a_writer_killed_at_any_step_leaves_a_model_and_blocks_nobody(
    tmp_path, monkeypatch, is_first
):
    """A copy of the folder before each change is what `kill -9` would leave."""
    earlier, later = files(grammar="old", tagger__weights="old"), files(grammar="new", table="new")
    folder, states = tmp_path / "model", []
    folder.mkdir()
    if not is_first:
        write_folder(folder, earlier)

    def after_a_copy(change):
        def changed(*arguments, **options):
            states.append(shutil.copytree(folder, tmp_path / str(len(states))))
            return change(*arguments, **options)

        return changed

    with monkeypatch.context() as patched:
        for call in ("replace", "remove", "rmdir"):
            patched.setattr(os, call, after_a_copy(getattr(os, call)))
        write_folder(folder, later)
    assert len(states) > 8
    for state in states:
        if not is_first:
            assert read_folder(state).contents in (earlier.contents, later.contents)
        write_folder(state, files(grammar="third"))
        assert read_folder(state).contents == files(grammar="third").contents
        left = {each.name for each in state.rglob("*") if each.is_file()}
        assert {name for name in left if name[0] not in "._"} == {
            "grammar",
            MANIFEST,
            "checksums.txt",
        }


def test_weights_must_match_and_text_may_be_edited_but_not_emptied(tmp_path, caplog):
    write_folder(tmp_path, files(**{"grammar.txt": "rules", "tagger/net.parquet": "weights"}))
    read_folder(tmp_path)
    assert not caplog.text
    (tmp_path / "grammar.txt").write_text("other rules")
    assert read_folder(tmp_path).text("grammar.txt") == "other rules"
    assert "was edited (grammar.txt)" in caplog.text
    (tmp_path / "tagger/net.parquet").write_text("stale")
    with pytest.raises(SureparseError, match=r"tagger/net\.parquet: it is damaged or from another"):
        read_folder(tmp_path)
    (tmp_path / "grammar.txt").write_text("\n")
    with pytest.raises(SureparseError, match=r"grammar\.txt: the file is empty"):
        read_folder(tmp_path)


def test_a_folder_that_holds_something_else_is_refused(tmp_path):
    (tmp_path / MANIFEST).write_text('{"name": "a web page"}')
    with pytest.raises(SureparseError, match="is not a model"):
        write_folder(tmp_path, files())
    with pytest.raises(SureparseError, match="is a file"):
        write_folder(tmp_path / MANIFEST, files())
    assert os.listdir(tmp_path) == [MANIFEST]


@pytest.mark.slow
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
    with pytest.raises(SureparseError, match="AccessDenied"):
        write_folder(bucket, files(grammar="new"))
    assert read_folder(bucket).contents == files(grammar="new").contents
    s3_server.fault = lambda *_: None
    write_folder(bucket, files(grammar="third"))
    assert read_folder(bucket).contents == files(grammar="third").contents


def test_a_listing_cannot_name_files_outside_the_folder(tmp_path):
    (tmp_path / "beside").write_text("mine")
    write_folder(tmp_path / "model", files())
    with open(tmp_path / "model/checksums.txt", "a") as listing:
        listing.write(f"{hashlib.sha256(b'mine').hexdigest()}  ../beside\n")
    assert list(read_folder(tmp_path / "model").contents) == [MANIFEST]
    write_folder(tmp_path / "model", files())
    assert (tmp_path / "beside").read_text() == "mine"
