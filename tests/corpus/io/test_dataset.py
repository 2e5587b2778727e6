import pytest

from sureparse.corpus.batch import SCHEMA, Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import dataset
from sureparse.corpus.sentence import Chunk, Sentence, Token

SENTENCES = [
    Sentence([Token(f"w{n}", "NN")], chunks=[Chunk("NP", 0, 1)], offset=n) for n in range(6)
]


@pytest.fixture
def folder(tmp_path):
    parts = [{"name": dataset.part_name(number), "rows": 3} for number in range(2)]
    for part, batch in zip(parts, Batch.from_sentences(SENTENCES).split(3), strict=True):
        with open(tmp_path / part["name"], "wb") as file, dataset.part_writer(file) as writer:
            for row_group in batch.split(2):
                writer.write_batch(row_group.rows)
    (tmp_path / dataset.MANIFEST).write_bytes(dataset.description_to_bytes({"parts": parts}))
    return tmp_path


def test_rows_come_back_in_order_with_the_columns_asked_for(folder):
    opened = dataset.open_dataset(str(folder))
    assert Batch.concat(opened.batches()).sentences() == SENTENCES
    tokens_only = Batch.concat(opened.batches(["tokens"]))
    assert len(tokens_only.forms) == len(opened) == 6
    assert not tokens_only.has("chunks")


def test_one_field_of_some_row_groups(folder):
    path = str(folder / dataset.part_name(1))
    (batch,) = dataset.read_part(path, ["tokens.form", "phrases.head", "chunks.end", "chunks"], [1])
    assert batch.rows.schema == SCHEMA
    batch.rows.validate(full=True)
    assert (batch.forms.to_pylist(), batch.tags.to_pylist()) == (["w5"], [None])
    assert batch.sentences()[0].chunks == SENTENCES[5].chunks
    assert not batch.has("phrases")


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("_manifest.json", None, "is not a dataset"),
        ("_manifest.json", lambda old: old[:-9], "is not a dataset"),
        ("_manifest.json", lambda old: old.replace(b'version": ', b'version": 9'), "Upgrade"),
        ("_manifest.json", lambda old: old.replace(b'"part-', b'"../part-'), "list of parts"),
        ("_manifest.json", lambda old: old.replace(b'"rows": 3', b'"rows": 4'), "it has 3 rows"),
        ("part-00001.parquet", None, "missing"),
        ("part-00001.parquet", lambda old: old[:-9], "not a whole Parquet file"),
        ("part-00001.parquet", lambda old: old.replace(b"w3", b"w9"), "cannot be read"),
    ],
)
def test_damage_is_never_read_as_data(folder, name, damage, message):
    file = folder / name
    if damage:
        file.write_bytes(damage(file.read_bytes()))
    else:
        file.unlink()
    with pytest.raises(SureparseError, match=message):
        list(dataset.open_dataset(str(folder)).batches())
