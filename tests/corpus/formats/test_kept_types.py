"""Numbers and dates as people write them, in the columns that are kept."""

import io
import random
import re
from datetime import UTC, date, datetime

import pyarrow as pa
import pytest

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io.kept import declare, describe_kept, described_kept
from sureparse.corpus.io.source import ReadOptions
from sureparse.corpus.reading.batches import find_sources, read_corpus, read_sources, read_stream
from sureparse.corpus.reading.kept import declared_fields
from tests.corpus.formats.samples import as_table, as_workbook, stored_records

MARCH, CHRISTMAS = date(2024, 3, 5), date(2023, 12, 25)
AFTERNOON = datetime(2024, 3, 5, 15, 4)


def column(*cells, format="csv"):
    rows = [("text", "x"), *(("Some words.", cell) for cell in cells)]
    if format in ("csv", "xlsx"):
        return as_table(rows) if format == "csv" else as_workbook(one=rows)
    return stored_records(format, [dict(zip(rows[0], row, strict=True)) for row in rows[1:]])


@pytest.mark.parametrize("format", ["csv", "xlsx", "jsonl", "json", "parquet"])
def test_text_that_spells_numbers_is_typed_in_every_format(kept, caplog, format):
    content = column("10", "NA", "n/a", "-", "NaN", "", " 5 ", format=format)
    assert kept(content, keep=["x"])["x"] == (pa.int64(), [10, *[None] * 5, 5])
    assert "'x' is kept as whole numbers; marks such as 'NA'" in caplog.text


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["4,5", "10,0", "1.200", "1,250"], [4.5, 10.0, 1200.0, 1.25]),
        (["1,200", "3.5", "12,34,567"], [1200.0, 3.5, 1234567.0]),
        (["1.234.567", "1.200"], [1234567, 1200]),
        (["1 234,5", "2\u202f000", "3'000"], [1234.5, 2000.0, 3000.0]),
        (["−3", "+2", "１２", "#N/A", "#DIV/0!"], [-3, 2, 12, None, None]),
        (["4.5", "4,25", "1e3"], [4.5, 4.25, 1000.0]),
        (["TRUE", "false", "NULL"], [True, False, None]),
        (["3/5/2024", "12/25/2023"], [MARCH, CHRISTMAS]),
        (["05.03.2024", "25.12.2023", "?"], [MARCH, CHRISTMAS, None]),
        (["3/5/24", "12/25/23"], [MARCH, CHRISTMAS]),
        (["2024. 3. 5.", "2024년 3월 5일 (화)", "2024/03/05", "2024年3月5日"], [MARCH] * 4),
        (["5 Mar 2024", "March 5th, 2024", "05-Mar-24", "Tuesday, 5 March 2024"], [MARCH] * 4),
        (["2024-03-05 15:04", "2024. 3. 5. 오후 3:04", "Mar 5, 2024 at 3:04 PM"], [AFTERNOON] * 3),
        (["2024년 3월 5일 15시 4분", "2024-03-05"], [AFTERNOON, datetime(2024, 3, 5)]),
        (
            ["2024-03-06T00:04:00+09:00", "Tue Mar 05 15:04:00 +0000 2024", "2024-03-05T15:04Z"],
            [AFTERNOON.replace(tzinfo=UTC)] * 3,
        ),
        (["01234", "90210", "NA"], ["01234", "90210", None]),
        (["+821012345678", "+14155550100"], None),
        (["12345678901234567890123", "7"], None),
        (["123456789012345678", "0.5"], None),
        (["NA", "KR", "-"], None),
        (["1.2.10", "1.3.11"], None),
        (["2024-03", "2024-11"], None),
        (["2024-02-30", "2024-03-05"], None),
    ],
)
def test_a_column_holds_what_its_cells_spell(kept, cells, values):
    found = kept(column(*cells), keep=["x"])["x"][1]
    assert [(type(each), each) for each in found] == [
        (type(each), each) for each in values or cells
    ]


def test_random_numbers_survive_each_way_of_writing_them(kept):
    rng = random.Random(2)
    for marks in (",.", ".,", " ,", "'."):
        numbers = [round(rng.uniform(-1, 1) * 10 ** rng.randint(0, 8), 3) for _ in range(60)]
        cells = [f"{each:,}".translate(str.maketrans(",.", marks)) for each in numbers]
        assert kept(column(*cells), keep=["x"])["x"] == (pa.float64(), numbers)


def test_json_numbers_and_their_strings_share_a_column(kept):
    content = column(4, "10", float("nan"), "N/A", 2.125, format="jsonl")
    assert kept(content, keep=["x"])["x"] == (pa.float64(), [4, 10, None, None, 2.125])
    assert kept(column(7, 2**70, format="jsonl"), keep=["x"])["x"][1] == ["7", str(2**70)]
    assert kept(column(0.5, float("nan"), format="parquet"), keep=["x"])["x"][1] == [0.5, None]


@pytest.mark.parametrize(
    ("cells", "notice", "advised"),
    [
        (["3/5/2024", "1/2/2024"], "day and month cannot be told apart", [date(2024, 5, 3), MARCH]),
        (["24.03.05", "23.12.25"], "cannot be told apart", [date(2005, 3, 24), MARCH]),
        (["1,200", "15"], "'1,200' is read as 1200", [1.2]),
        (["4", "five", "5"], "'five' is no number", [4.0]),
    ],
)
def test_a_doubt_is_stated_and_its_advice_works(save, caplog, cells, notice, advised):
    path = save(column(*cells))
    assert len(read_corpus(path, ReadOptions(keep=["x"]))) == len(cells)
    assert notice in caplog.text
    flags = re.findall(r"--keep (x:[a-z-]+)", caplog.text)
    batches = [read_corpus(path, ReadOptions(keep=[each], skip_bad=True)) for each in flags]
    assert [batch.rows["x"][0].as_py() for batch in batches] == advised


def test_a_flag_overrides_the_type(kept):
    assert kept(column("09", "1.200"), keep=["x:int"])["x"][1] == [9, 1200]
    assert kept(column("4", "NA"), keep=["x:string"])["x"][1] == ["4", "NA"]
    assert kept(column("20240305", "2024-03-05 09:30"), keep=["x:date"])["x"][1] == [MARCH] * 2
    with pytest.raises(SureparseError, match="day and month cannot be told apart in '3/5/2024'"):
        kept(column("3/5/2024"), keep=["x:date"])
    with pytest.raises(SureparseError, match=r"line 2: .*\(day first\).*'12/25/2023'"):
        kept(column("12/25/2023"), keep=["x:dmy"])


def test_any_file_may_settle_the_order_and_each_keeps_its_own(kept):
    unsure, month_first = column("3/5/2024"), column("12/25/2023", "3/5/2024")
    assert kept(unsure, month_first, keep=["x"])["x"][1] == [MARCH, CHRISTMAS, MARCH]
    day_first = column("25/12/2023", "5/3/2024")
    assert kept(day_first, month_first, keep=["x"])["x"][1] == [CHRISTMAS, MARCH] * 2
    assert kept(day_first, month_first, unsure, keep=["x"])["x"][0] == pa.string()


def test_later_files_are_held_to_the_stored_types(save):
    def appended(first, later):
        options = ReadOptions(keep=["x"])
        fields = declared_fields(find_sources(save(column(*first), "first.csv"), options))
        stored = described_kept(describe_kept(declare(fields)))
        sources = find_sources(save(column(*later), "later.csv"), options, stored=stored)
        assert declared_fields(sources) == stored
        return next(read_sources(sources)).rows["x"].to_pylist()

    assert appended(["25/12/2023"], ["5/3/2024"]) == [MARCH]
    assert appended(["4,5"], ["1.200", "NA"]) == [1200.0, None]
    assert appended(["01234"], ["90210", "NA"]) == ["90210", None]
    for misfit in ("4.5", "five", "007"):
        with pytest.raises(SureparseError, match=f"later.csv, line 3: .*'x'.*'{misfit}'"):
            appended(["4"], ["5", misfit])


def test_a_pipe_is_typed_by_its_start():
    (batch,) = read_stream(io.BytesIO(column("4,5", "NA").encode()), ReadOptions(keep=["x"]))
    assert batch.rows["x"].to_pylist() == [4.5, None]


def test_the_keys_of_partitions_can_be_kept(save, tmp_path):
    for year, place in [("2020", "New%20York"), ("__HIVE_DEFAULT_PARTITION__", "서울")]:
        save(column(1, format="parquet"), f"lake/year={year}/place={place}/part-0.parquet")
    rows = read_corpus(tmp_path / "lake", ReadOptions(keep=["year", "x", "city=place"])).rows
    assert rows.select(["year", "x", "city"]).to_pydict() == {
        "year": [2020, None],
        "x": [1, 1],
        "city": ["New York", "서울"],
    }
    with pytest.raises(SureparseError, match=r"no 'yaer' for --keep; it has .*'year'"):
        read_corpus(tmp_path / "lake", ReadOptions(keep=["yaer"]))


@pytest.mark.parametrize(
    ("pattern", "name", "fields"),
    [
        ("{year}-{speaker}.txt", "1999-Moss-Ray.txt", {"year": 1999, "speaker": "Moss-Ray"}),
        ("{year}-{speaker}.txt", "1999-Moss.txt.gz", {"year": 1999, "speaker": "Moss"}),
        ("{date}-{title}.*", "2024-03-05-a.b.md", {"date": MARCH, "title": "a"}),
        ("{genre}/{}_{day:date}.txt", "news/x_20240305.txt", {"genre": "news", "day": MARCH}),
        ("{code} ({n:int}).txt", "007 (02).txt", {"code": "007", "n": 2}),
    ],
)
def test_a_files_name_gives_typed_columns(save, pattern, name, fields):
    for content in ("Some words.\n", "words/NNS here/RB\n", column("a")):
        rows = read_corpus(save(content, name), ReadOptions(name_fields=pattern)).rows
        assert rows.select(list(fields)).to_pylist() == [fields]


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ("{year}-{speaker}.txt", "the name 'notes.txt' does not fit"),
        ("{year:int}.txt", "notes.txt: the kept column 'year' holds int64"),
        ("{a}{b}.txt", "nothing between two fields"),
        ("{id}.txt", "already has a column 'id'"),
        ("{a:number}.txt", "number is no type"),
        ("{year.txt", "Write it as in"),
        ("notes.txt", "has no field"),
    ],
)
def test_a_name_or_a_pattern_that_does_not_fit_is_shown(read, pattern, message):
    with pytest.raises(SureparseError, match=message):
        read("Some words.\n", name="notes.txt", name_fields=pattern)


def test_one_column_may_settle_the_spelling_of_another(kept):
    content = as_table([("text", "price", "sold"), ("Some words.", "4,5", "2.000")], ";")
    assert kept(content, keep=["price", "sold"])["sold"] == (pa.int64(), [2000])


@pytest.mark.parametrize("format", ["xlsx", "jsonl", "parquet"])
def test_a_label_is_one_value_however_it_is_padded_or_composed(kept, format):
    content = column("café", " cafe\u0301 ", format=format)
    assert kept(content, keep=["x"])["x"][1] == ["café"] * 2


def test_a_stray_cell_costs_a_workbook_no_record(kept):
    assert kept(column(4, "five", 5, format="xlsx"), keep=["x"])["x"][1] == ["4", "five", "5"]
