import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.reading.batches import ReadOptions, find_sources, read_corpus
from sureparse.corpus.reading.kept import declared_fields
from sureparse.corpus.reading.shards import plan_shards, read_shard


@pytest.fixture
def save(tmp_path):
    """Writes text or bytes to a file whose name says nothing of its format."""

    def write(content, name="input"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return str(path)

    return write


@pytest.fixture
def read(save):
    def sentences(content, need=None, name="input", **options):
        return read_corpus([save(content, name)], ReadOptions(**options), need).sentences()

    return sentences


@pytest.fixture
def sift(save):
    """Reads as a job does, and gives the sentences and the records set aside."""

    def good_and_bad(content, shard_bytes=2**40, name="input", **options):
        sources = find_sources([save(content, name)], ReadOptions(**options))
        items = [item for shard in plan_shards(sources, shard_bytes) for item in read_shard(shard)]
        good = Batch.concat(item for item in items if isinstance(item, Batch))
        return good.sentences(), [item for item in items if not isinstance(item, Batch)]

    return good_and_bad


@pytest.fixture
def describe(save):
    """What a manifest would record of a file."""

    def described(content, name="input", **options):
        (source,) = find_sources([save(content, name)], ReadOptions(**options))
        return source.describe()

    return described


@pytest.fixture
def kept(save):
    def columns(*contents, keep, **options):
        paths = [save(content, f"input-{number}") for number, content in enumerate(contents)]
        options = ReadOptions(keep=keep, **options)
        rows = read_corpus(paths, options).rows
        fields = declared_fields(find_sources(paths, options))
        assert list(rows.schema)[-len(fields) :] == fields
        return {field.name: (field.type, rows[field.name].to_pylist()) for field in fields}

    return columns
