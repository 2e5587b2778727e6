import csv
import datetime
import io

import pyarrow as pa
import pytest

from sureparse.analysis.spreadsheet import DELIMITERS, delimited_header, delimited_rows

MISREAD = ["=1+1", "+82", "-ㄴ", "@home", " =A1", "＝A1", "007", "1/2", "3e5", "SEPT2", "TRUE"]
PLAIN = ["밥", "a, b", 'say "so"', "Sept of the year", "3D printer", "小貓", ""]


def read_back(table, format):
    content = delimited_header(table.column_names, format) + b"".join(delimited_rows(table, format))
    assert content.startswith(b"\xef\xbb\xbf")
    text = io.StringIO(content.decode("utf-8-sig"), newline="")
    return list(csv.reader(text, delimiter=DELIMITERS[format]))


@pytest.mark.parametrize("format", DELIMITERS)
def test_text_stays_text_and_numbers_stay_numbers(format):
    cells = [*MISREAD, *PLAIN]
    table = pa.table({"term": cells, "count": [2] * len(cells), "score": [-1.23456] * len(cells)})
    header, *rows = read_back(table, format)
    assert header == ["term", "count", "score"]
    assert [row[0] for row in rows] == ["'" + cell for cell in MISREAD] + PLAIN
    assert {tuple(row[1:]) for row in rows} == {("2", "-1.23456")}


@pytest.mark.parametrize("format", DELIMITERS)
def test_no_character_starts_a_new_cell_or_row(format):
    table = pa.table({"term": ["a\t=1\r\n=2\u2028b", '"quoted', "\t=3"], "count": [1, 2, 3]})
    assert read_back(table, format)[1:] == [["a =1  =2 b", "1"], ["'\"quoted", "2"], ["' =3", "3"]]


@pytest.mark.parametrize("format", DELIMITERS)
def test_a_users_column_may_have_any_name_and_type(format):
    table = pa.table({"=a,b": [None, 5], "tags": [["x", "y"], None], "is": [True, None]})
    assert read_back(table, format) == [
        ["'=a,b", "tags", "is"],
        ["", '["x", "y"]', "true"],
        ["5", "", ""],
    ]


def test_numbers_and_dates_keep_every_digit():
    table = pa.table(
        {
            "latitude": [48.858372, float("nan")],
            "share": pa.array([0.1, 1e-7], pa.float32()),
            "key": [1234567890123456789, None],
            "day": [datetime.date(2024, 3, 5), None],
            "at": [datetime.datetime(2024, 3, 5, 10), datetime.datetime(2024, 3, 5, 0, 0, 0, 5)],
            "scores": [[0.5, float("nan")], None],
        }
    )
    assert read_back(table, "csv")[1:] == [
        [
            "48.858372",
            "0.1",
            "1234567890123456789",
            "2024-03-05",
            "2024-03-05 10:00:00",
            "[0.5, null]",
        ],
        ["", "1e-7", "", "", "2024-03-05 00:00:00.000005", ""],
    ]
