import shutil
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from sureparse.corpus.batch import SCHEMA, Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.corpus.io.dataset import open_dataset
from sureparse.corpus.io.dataset_folder import DatasetFolder
from sureparse.corpus.io.parts import read_groups
from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.reading.combining import open_datasets
from tests.corpus.io.datasets import sentences, stage, write_batches

pytest_plugins = ["tests.stores"]

OLD, NEW = sentences("old", 6), sentences("new", 4)


@pytest.fixture
def folder(tmp_path):
    return Path(write_batches(tmp_path / "dataset", OLD.split(3)))


def forms(dataset):
    return Batch.concat(dataset.batches(["tokens.form"])).forms.to_pylist()


def test_rows_come_back_in_order_with_the_columns_asked_for(folder):
    opened = open_dataset(str(folder))
    assert Batch.concat(opened.batches()).sentences() == OLD.sentences()
    tokens_only = Batch.concat(opened.batches(["tokens"]))
    assert len(tokens_only.forms) == len(opened) == 6
    assert not tokens_only.has("chunks")


def test_one_field_of_some_row_groups(folder):
    groups = open_dataset(str(folder)).row_groups()[1:]
    (batch,) = read_groups(groups, ["tokens.form", "phrases.head", "chunks.end", "chunks"])
    assert batch.rows.schema == SCHEMA
    batch.rows.validate(full=True)
    assert (batch.forms[2].as_py(), batch.tags.null_count) == ("old5", 3)
    assert batch.sentences()[2].chunks == OLD.sentences()[5].chunks
    assert not batch.has("phrases")


def test_tiny_parts_are_opened_once_and_read_together(tmp_path, monkeypatch):
    path, opened, open_file = write_batches(tmp_path, OLD.split(1)), [], storage.open_file
    monkeypatch.setattr(storage, "open_file", lambda at: opened.append(at) or open_file(at))
    dataset = open_dataset(path)
    assert [group.tokens for group in dataset.row_groups()] == [1] * 6
    assert [len(batch) for batch in dataset.batches()] == [6]
    assert opened == [f"{path}/_manifest.json", *dataset.paths]


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("_manifest.json", None, "is unfinished"),
        ("_manifest.json", lambda old: old[:-9], "cut short"),
        ("_manifest.json", lambda old: old.replace(b'version": ', b'version": 9'), "Upgrade"),
        ("_manifest.json", lambda old: old.replace(b'"part-', b'"../part-'), "list of parts"),
        ("part-00001.parquet", None, "missing"),
        ("part-00001.parquet", lambda old: old[:-9], "not the part that its manifest lists"),
        ("part-00001.parquet", lambda old: old[:-9] + bytes(9), "not a whole Parquet file"),
        ("part-00001.parquet", lambda old: old.replace(b"old3", b"old9"), "cannot be read"),
    ],
)
def test_damage_is_never_read_as_data(folder, name, damage, message):
    file = folder / name
    if damage:
        file.write_bytes(damage(file.read_bytes()))
    else:
        file.unlink()
    with pytest.raises(SureparseError, match=message):
        list(open_dataset(str(folder)).batches())


@pytest.mark.parametrize("name", ["part-00001.parquet", "part-00002.parquet"])
def test_a_part_from_another_run_is_refused(folder, tmp_path, name):
    twin = Path(
        write_batches(tmp_path / "twin", sentences("odd", 6).split(3)), "part-00001.parquet"
    )
    assert twin.stat().st_size == (folder / twin.name).stat().st_size
    shutil.copy(twin, folder / name)
    with pytest.raises(SureparseError, match=f"{name}.* another run"):
        list(open_dataset(str(folder)).batches())
    with pytest.raises(SureparseError, match="another run"):
        read_corpus(folder)


def test_an_old_manifest_still_tells_parts_from_another_run(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[2] / "data/format-2/dataset", tmp_path / "old")
    rows = open_dataset(str(folder)).table().combine_chunks().to_batches()[0]
    other = write_batches(tmp_path / "other", [Batch(rows).with_column("phrases", None)])
    shutil.copy(f"{other}/part-00000.parquet", folder)
    with pytest.raises(SureparseError, match=r"0 phrases.* another run"):
        open_dataset(str(folder))


def test_a_reader_never_goes_on_into_the_next_version(place):
    folder = DatasetFolder(write_batches(place, OLD.split(3)))
    first, second = open_dataset(place).row_groups()
    assert len(next(read_groups([first]))) == 3
    folder.finish(folder.staged, stage(folder.staged, list(NEW.split(2))))
    with pytest.raises(SureparseError, match="just replaced"):
        next(read_groups([second]))


class Killed(BaseException):
    pass


def kill_at(step, patch):
    """From this change to a file on, none is made, as if the process were dead."""
    steps = iter(range(step))

    def mortal(change):
        def change_or_die(*arguments, **keywords):
            if next(steps, None) is None:
                raise Killed
            return change(*arguments, **keywords)

        return change_or_die

    for name in ("write", "copy", "remove", "remove_files"):
        patch.setattr(storage, name, mortal(getattr(storage, name)))


@pytest.mark.slow
@pytest.mark.parametrize("appends", [False, True])
def test_a_kill_at_any_step_leaves_one_whole_version(place, appends):
    old, new = OLD.forms.to_pylist(), OLD.forms.to_pylist() * appends + NEW.forms.to_pylist()
    seen, is_done = [], False
    while not is_done:
        folder = DatasetFolder(write_batches(f"{place}/{len(seen)}", OLD.split(2)))
        earlier = folder.description() if appends else None
        manifest = stage(folder.staged, list(NEW.split(2)), earlier)
        with pytest.MonkeyPatch.context() as patch:
            kill_at(len(seen), patch)
            try:
                folder.finish(folder.staged, manifest, 3 * appends)
                is_done = True
            except Killed:
                pass
        seen.append(forms(open_dataset(folder.path)))
        with folder.claimed():
            settled = open_dataset(folder.path)
        assert forms(settled) == seen[-1]
        parts = [name for name in storage.files_below(folder.path) if name.endswith(".parquet")]
        assert [f"{folder.path}/{name}" for name in parts] == settled.paths
    assert seen == [old] * seen.count(old) + [new] * seen.count(new)
    assert seen[0] == old and seen[-2] == new
    assert not storage.exists(folder.staged.folder)


def test_other_tools_see_nothing_that_is_staged(folder):
    stage(DatasetFolder(str(folder)).staged, [NEW])
    assert len(pq.read_table(folder)) == 6
    assert duckdb.sql(f"select count(*) from '{folder}/**/*.parquet'").fetchall() == [(6,)]


def test_several_datasets_are_read_as_one(tmp_path, caplog):
    one = write_batches(tmp_path / "one", [OLD.with_extra("stars", pa.array(range(6)))])
    other = NEW.with_extra("stars", pa.array([0.5] * 4)).with_extra("by", pa.array([*"abcd"]))
    empty = write_batches(tmp_path / "empty", [OLD.slice(0, 0)])
    both = open_datasets([one, empty, write_batches(tmp_path / "other", [other])])
    assert forms(both) == [*OLD.forms.to_pylist(), *NEW.forms.to_pylist()]
    assert both.table()["stars"].to_pylist() == [*range(6), *[0.5] * 4]
    assert both.table()["by"].to_pylist() == [None] * 6 + [*"abcd"]
    assert "lacks the kept column `by`" in caplog.text
    with pytest.raises(SureparseError, match="given twice"):
        open_datasets([one, f"{one}/"])


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (NEW.with_column("chunks", None), "one has chunks and the other only tags"),
        (sentences("new", 4, "ncn"), r"tag sets differ \(penn and kaist\)"),
        (NEW.with_extra("stars", pa.array([*"abcd"])), "`stars` is int64 in one and string"),
    ],
)
def test_datasets_that_cannot_be_counted_together_are_refused(tmp_path, other, message):
    one = write_batches(tmp_path / "one", [OLD.with_extra("stars", pa.array(range(6)))])
    with pytest.raises(SureparseError, match=message):
        open_datasets([one, write_batches(tmp_path / "other", [other])])


def test_tag_sets_with_no_name_are_compared_by_their_tags(tmp_path):
    one, same, other = (
        write_batches(tmp_path / name, [sentences(name, 2, tag)])
        for name, tag in {"one": "Thing", "same": "Thing", "other": "Ding"}.items()
    )
    assert len(open_datasets([one, same])) == 4
    with pytest.raises(SureparseError, match="tag sets differ"):
        open_datasets([one, other])
