"""CSV and TSV whose text a spreadsheet will not run as a formula, or turn into a number or date."""

from collections.abc import Iterator, Sequence

import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.io.json_text import to_json

DELIMITERS = {"csv": ",", "tsv": "\t"}

_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_MISREAD = "|".join(
    [
        r"""[\s\pZ]*[-=+@'"＝＋－＠].*""",
        r"[(.$€£¥₩]*\d[-+\d\s.,:/%)]*(e[-+]?\d+|[ap]m)?",
        rf"{_MONTH}[-\s/]*\d[-\d\s,/]*|\d+[-\s/]*{_MONTH}[-\d\s,/]*",
        r"\d+[년월]\s*\d+[월일](\s*\d+일)?|true|false|#[a-z/0]+[!?]?",
    ]
)
# A spreadsheet is to read these as what they are.
_PLAIN_TYPES = (
    pa.types.is_boolean,
    pa.types.is_integer,
    pa.types.is_floating,
    pa.types.is_decimal,
    pa.types.is_temporal,
)
_ROWS_AT_ONCE = 50_000


def delimited_header(names: Sequence[str], format: str) -> bytes:
    """The start of a "csv" or "tsv" file. Its byte-order mark tells Excel that it is UTF-8."""
    cells = [
        name if name.isidentifier() else _cells(pa.array([name]), format == "csv")[0].as_py()
        for name in names
    ]
    return (DELIMITERS[format].join(cells) + "\n").encode("utf-8-sig")


def delimited_rows(table: pa.Table, format: str) -> Iterator[bytes]:
    for rows in table.to_batches(_ROWS_AT_ONCE):
        cells = [_cells(column, quoted=format == "csv").fill_null("") for column in rows.columns]
        lines = pc.binary_join_element_wise(*cells, DELIMITERS[format]).to_pylist()
        yield "".join(line + "\n" for line in lines).encode()


def _cells(column: pa.Array, quoted: bool) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_floating(column.type):
        column = pc.if_else(pc.is_nan(column), None, column)
    if pa.types.is_timestamp(column.type):
        return pc.replace_substring_regex(column.cast(pa.string()), r"\.0+($|[-+Z])", r"\1")
    if any(is_plain(column.type) for is_plain in _PLAIN_TYPES):
        return column.cast(pa.string())
    if pa.types.is_nested(column.type) or "binary" in str(column.type):
        values = column.to_pylist()
        column = pa.array([v if v is None else to_json(v) for v in values], pa.string())
    text = pc.replace_substring_regex(column.cast(pa.string()), r"[\p{Cc}\p{Zl}\p{Zp}]", " ")
    is_misread = pc.match_substring_regex(text, f"^({_MISREAD})$", ignore_case=True)
    text = pc.if_else(is_misread, pc.binary_join_element_wise("'", text, ""), text)
    if not quoted:
        return text
    return pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
