"""E-mail addresses and telephone numbers, which no model may keep from its training text."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Flags

_ADDRESS = r"[\pL\pN_.][@＠][\pL\pN]"
_GAP = r"[-–. /]"
_NUMBERS = (
    r"\+\d(?:[-. ()]{0,2}\d){6,}",  # +82 10 1234 5678
    rf"\(?\d{{2,4}}\)?{_GAP}?\d{{3,4}}{_GAP}\d{{4}}",  # (713) 555-0123, 010-1234-5678
    r"\d{3}[-.]\d{4}",  # 555-0123
    r"1[5-8]\d\d-(?:[03-9]\d|2[1-9])\d\d",  # 1588-0123, but not 1588-1648
    rf"0\d{{1,4}}(?:{_GAP}\d{{2,4}}){{3,4}}",  # 01 23 45 67 89
    rf"0\d{{2,4}}{_GAP}\d{{6,8}}",  # 030 1234567
    r"\bx\d-?\d{4}",  # an extension
    r"\d{7,15}",
)
CONTACT = rf"{_ADDRESS}|(?:^|[^\d.,])(?:{'|'.join(_NUMBERS)})(?:$|\D)"


def are_contacts(values: pa.Array) -> Flags:
    """Whether each string holds one anywhere, as the feature `jo@example.org/ADD` does."""
    return np.array(pc.match_substring_regex(values, CONTACT).fill_null(False), np.bool_)
