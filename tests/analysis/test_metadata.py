"""Conditions and groups, on columns that have types and on the text that earlier releases kept."""

import re
import shlex
from datetime import date, datetime
from decimal import Decimal
from types import SimpleNamespace

import numpy as np
import pyarrow as pa
import pytest

from sureparse.analysis.metadata import Condition, Groups
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError

DAYS = [date(2023, 12, 31), date(2024, 1, 1), date(2024, 3, 5), None]
LATE = pa.array(
    [datetime(2023, 12, 31, 14), datetime(2023, 12, 31, 16)], pa.timestamp("ns", "+09:00")
)


def dataset_of(values):
    values = pa.array(values)
    batch = Batch.from_columns(len(values)).with_extra("x", values)
    return SimpleNamespace(path="made", kept_fields=batch.kept_fields, batches=lambda _: [batch])


def meeting(values, condition):
    dataset = dataset_of(values)
    return np.flatnonzero(Condition.parse(condition, dataset).holds(*dataset.batches([]))).tolist()


@pytest.mark.parametrize(
    ("values", "condition", "rows"),
    [
        (["10", "5", "NA", "2", None], "x>=4", [0, 1]),
        (["10", "5", "NA", "5.0"], "x!=5", [0]),
        (["10,0", "4,5", "2,5"], "x>=4.5", [0, 1]),
        (["1,200", "950", "3.5"], "x<1,000", [1, 2]),
        (["08", "09", "10"], "x>=9", [1, 2]),
        (["08", "09", "10"], "x=9", [1]),
        (["01234", "1234"], "x=01234", [0]),
        (["01234", "1234"], "x=1234", [1]),
        (["9" * 30, "1" + "0" * 30], "x>" + "9" * 30, [1]),
        (["3/5/2024", "11/7/2024", "12/28/2023"], "x>=2024-01-01", [0, 1]),
        (["2024. 3. 5.", "2024. 11. 7."], "x<2024-10", [0]),
        (["2024년 3월", "2024년 11월"], "x>2024-09", [1]),
        (["2024-01-01T23:00:00-05:00", "2024-01-02T01:00:00+09:00"], "x<=2024-01-01", [0]),
        (["TRUE", "NA", "False"], "x=true", [0]),
        (["NA", "KR", None], "x=NA", [0]),
        (["NA", "KR", None], "x!=NA", [1]),
        (["part 9", "part 10"], "x<part 10", [0]),
        (["9 kg", "10 kg", "1,200 kg"], "x>=9.5 kg", [1, 2]),
        (["9", "10"], "x:string<2", [1]),
        ([float("nan"), 5.0, 2.0], "x!=5", [2]),
        ([4, None, 5], "x>4,5", [2]),
        ([4, None], "x=NA", [1]),
        ([4, None], "x!=NA", [0]),
        ([2**60, 2**60 + 1], f"x={2**60 + 1}", [1]),
        (pa.array([0.1, 0.2], pa.float32()), "x<=0.1", [0]),
        ([Decimal("1.10"), Decimal("1.20")], "x=1.1", [0]),
        (pa.array(["b", "a"]).dictionary_encode(), "x=a", [1]),
        ([True, False], "x=TRUE", [0]),
        (DAYS, "x=2024", [1, 2]),
        (DAYS, "x>2024-01", [2]),
        (DAYS, "x<=2024년 1월 1일", [0, 1]),
        (LATE, "x=2024-01-01", [1]),
        (LATE, "x<2023-12-31T15:00Z", [0]),
    ],
)
def test_values_are_compared_by_what_they_mean(values, condition, rows):
    assert meeting(values, condition) == rows


@pytest.mark.parametrize(
    ("values", "condition", "cause", "advised"),
    [
        (["3/5/2024", "5/3/2024"], "x>=2024-04-01", "day and month", [[0], [1]]),
        (["10", "five", "2"], "x>=4", "'five' is no number", [[0], [1]]),
        (["2024-03-05", "soon"], "x<2025", "'soon' is no date", [[0], [0]]),
    ],
)
def test_a_doubtful_column_is_refused_and_the_advice_works(values, condition, cause, advised):
    with pytest.raises(SureparseError, match=cause) as error:
        meeting(values, condition)
    conditions = re.findall(r"--where ('.*?')", str(error.value))
    assert [meeting(values, shlex.split(each)[0]) for each in conditions] == advised


@pytest.mark.parametrize(
    ("values", "condition"),
    [([4], "x>many"), (DAYS, "x>3/5/2024"), (DAYS, "x>4.5"), (["4", "5"], "x>2024-01-01")],
)
def test_a_value_of_another_kind_is_refused(values, condition):
    with pytest.raises(SureparseError, match=re.escape(condition[2:])):
        meeting(values, condition)


@pytest.mark.parametrize(
    "ordered",
    [["2", "9", "10", "NA", None], ["12/28/2023", "3/5/2024", "11/7/2024"], ["s2", "s10", "t"]],
)
def test_groups_are_in_the_order_of_what_they_spell(ordered):
    assert Groups.of(dataset_of(ordered[::-1]), "x").values.to_pylist() == ordered


def test_nan_is_in_the_group_without_a_value():
    dataset = dataset_of([float("nan"), 2.0, None])
    assert Groups.of(dataset, "x").numbers(*dataset.batches([])).tolist() == [1, 0, 1]
