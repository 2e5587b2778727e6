import pyarrow as pa
import pytest

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.pipelines.jobs.results import ResultFolder

pytestmark = pytest.mark.slow

pytest_plugins = ["tests.stores"]

OLD, NEW = pa.table({"term": ["old"]}), pa.table({"term": ["new"]})


def write(place, tables, sheets=(), name="terms"):
    with (folder := ResultFolder(place, name, sheets)).claimed(overwrite=True):
        folder.write(OLD.schema, tables)


def contents(place):
    return {name: storage.read(f"{place}/{name}") for name in storage.files_below(place)}


def test_results_stay_whole_until_the_next_are_and_have_one_writer(place):
    write(place, [OLD], ["csv"])
    before = contents(place)

    def meeting_a_second_job():
        yield NEW
        write(place, [NEW], name="keywords")

    with pytest.raises(SureparseError, match="Another job is writing"):
        write(place, meeting_a_second_job(), ["csv", "tsv"])
    assert contents(place) == before
    storage.write(f"{place}/{storage.partial_name('terms.parquet')}", b"of a job that was killed")
    write(place, [NEW], ["tsv"])
    assert list(contents(place)) == ["_terms.tsv", "terms.parquet"]
    assert b"new" in contents(place)["_terms.tsv"]
