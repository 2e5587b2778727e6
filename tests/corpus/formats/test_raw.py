"""Plain text, JSON Lines, CSV, TSV and Parquet."""

import io
import json
import random
import unicodedata

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.reading.batches import find_sources
from tests.corpus.formats.samples import as_table

TEXTS = ['He said "no", twice.', "Tabs\tand\nbreaks 😀", "고양이가 잔다", "a; b"]


def as_parquet(**columns):
    file = io.BytesIO()
    pq.write_table(pa.table(columns), file, row_group_size=3)
    return file.getvalue()


def stored(format, texts, text="text", name="id"):
    if format == "parquet":
        return as_parquet(**{name: range(len(texts)), text: texts, "other": texts[::-1]})
    if format == "jsonl":
        records = [{name: number, text: each, "other": "x"} for number, each in enumerate(texts)]
        return "".join(json.dumps(record) + "\n" for record in records)
    return as_table([(name, text, "other"), *((*each, "x") for each in enumerate(texts))], format)


STORES = ["parquet", "jsonl", ",", "\t", ";"]


@pytest.mark.parametrize("format", STORES)
def test_text_and_id_are_found_by_their_usual_names(read, format):
    decomposed = [unicodedata.normalize("NFD", text) for text in TEXTS]
    sentences = read(stored(format, decomposed, "Text"))
    assert [(each.id, each.text) for each in sentences] == list(zip("0123", TEXTS, strict=True))


@pytest.mark.parametrize("format", STORES)
def test_other_columns_must_be_named(read, format):
    content = stored(format, TEXTS, "review", "key")
    with pytest.raises(SureparseError, match=r"--text-column.*'review'"):
        read(content)
    with pytest.raises(SureparseError, match="no 'missing' for --id-column"):
        read(content, text_column="review", id_column="missing")
    sentences = read(content, text_column="review", id_column="key")
    assert (sentences[3].id, sentences[3].text) == ("3", TEXTS[3])


@pytest.mark.parametrize(
    "text",
    [
        "Well, it rained.\nThen, it stopped.\nSo, we left.\n",
        "(Reuters) Shares fell (again) today.\n(AP) They rose.\n",
        "(주)한빛은 어제 문을 열었다.\n(사진) 새 건물\n",
        "# A heading\n{braces} and a/b\n1 2 3\n",
        "1.\tOne sentence here.\n2.\tAnother one.\n",
        "Some prose goes on here.\n" * 20 + "(S (NP (NN cat)) (VP (VBD sat)))\n",
    ],
)
def test_plain_text_is_a_record_a_line(read, text):
    assert [each.text for each in read(text)] == text.splitlines()


def test_offsets_are_those_of_the_bytes(read):
    assert [each.offset for each in read("가 나\r\n\nthree more\n")] == [0, 10]


@pytest.mark.parametrize("above", ["Exported today\n\n", "sep=;\n", "Reviews;;\n"])
def test_a_title_above_the_header_is_passed_over(read, above):
    assert [each.text for each in read(above + stored(";", TEXTS))] == TEXTS


def test_a_table_without_a_header_takes_column_numbers(read):
    sentences = read('7\t"Stop" he said\n8\tAn odd " quote\n', text_column="2", id_column="1")
    assert [(s.id, s.text) for s in sentences] == [("7", '"Stop" he said'), ("8", 'An odd " quote')]


def test_spaces_after_the_delimiter(read):
    assert [each.text for each in read('id, text\n1, "One, two"\n2, Three\n')] == [
        "One, two",
        "Three",
    ]


def test_a_table_of_one_column(read):
    sentences = read('text\n"One, two"\nThree, four\n', name="a.csv")
    assert [each.text for each in sentences] == ["One, two", "Three, four"]


@pytest.mark.parametrize("row", ['2,"never closed', "2,one,too many", "2", '2,"a"b"'])
def test_a_broken_row_costs_one_line(sift, row):
    good, (bad,) = sift(f'id,text\n1,first\n{row}\n3,third\n4,"fourth"\n')
    assert ([each.id for each in good], bad.line) == (["1", "3", "4"], 3)


@pytest.mark.parametrize(
    "line",
    ['{"text": "cut', "[1]", '{"text": 3}', '{"other": "a"}', '{"text": "\\ud800"}', "[" * 9999],
)
def test_a_broken_json_record_is_set_aside(sift, line):
    good, (bad,) = sift(f'{{"text": "a"}}\n{line}\n{{"text": null}}\n')
    assert ([each.text for each in good], bad.line) == (["a", ""], 2)


def test_nested_json_fields_are_named_with_dots(read):
    assert read('{"doc": {"words": "Hi."}, "by": "x"}', text_column="doc.words")[0].text == "Hi."


def test_faults_in_parquet(read, sift, save):
    good, (bad,) = sift(as_parquet(text=[b"fine", b"\xff", None]))
    assert ([each.text for each in good], bad.offset) == (["fine", ""], 1)
    with pytest.raises(SureparseError, match="holds int64"):
        read(as_parquet(text=[1]))
    with pytest.raises(SureparseError, match="truncated"):
        find_sources(save(as_parquet(text=TEXTS)[:-9]))


@pytest.mark.parametrize("format", STORES)
def test_any_text_survives_storage(read, format):
    rng = random.Random(2)
    texts = ["".join(rng.choices('ab가 ,;"\t\n/(', k=rng.randint(1, 12))) for _ in range(300)]
    assert [each.text for each in read(stored(format, texts))] == texts
