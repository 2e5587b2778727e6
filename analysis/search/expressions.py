"""Users' regular expressions: Python's meaning, under a time limit."""

import math
import re
import time
from collections.abc import Callable
from functools import lru_cache

import numpy as np
import pyarrow as pa

from sureparse.corpus.arrays import Flags
from sureparse.corpus.drawing import printable
from sureparse.corpus.errors import SureparseError

# Seconds of processor time: for one word, and for the distinct words of a few thousand sentences.
_WORD_SECONDS, _BATCH_SECONDS = 1.0, 5.0
_WORDS_BETWEEN_CHECKS = 8
# The library writes out each `{n}` as it compiles, which no time limit covers.
_MOST_COPIES = 100_000
_LEAST_COUNT = re.compile(r"\{\s*(\d{1,12})[\d\s,]*\}")


class BadExpressionError(ValueError):
    def __init__(self, cause: str, at: int = 0) -> None:
        super().__init__(cause)
        self.at = at


@lru_cache(maxsize=16)
def compiled(source: str, whole: bool, ignores_case: bool = False) -> Callable[[str], bool]:
    """Whether the expression is found in a word, or fits the `whole` of it."""
    import regex

    if math.prod(int(each) or 1 for each in _LEAST_COUNT.findall(source)) > _MOST_COPIES:
        raise BadExpressionError(f"its counts in braces multiply to more than {_MOST_COPIES:,}")
    try:
        expression = regex.compile(source, regex.VERSION0 | regex.IGNORECASE * ignores_case)
    except regex.error as error:
        cause, place = vars(error)["msg"], vars(error)["pos"]
        at = source.rfind("(") if cause == "missing )" else place
        raise BadExpressionError(cause, min(at or 0, len(source))) from None
    except (RecursionError, OverflowError, ValueError, KeyError) as error:
        raise BadExpressionError(str(error)) from None
    find = expression.fullmatch if whole else expression.search
    # Starting the timer costs ten times what most words do.
    return lru_cache(maxsize=2**16)(lambda word: find(word, timeout=_WORD_SECONDS) is not None)


def fitting(strings: pa.StringArray, source: str, whole: bool, ignores_case: bool) -> Flags:
    fits, words = compiled(source, whole, ignores_case), strings.to_pylist()
    flags: list[bool] = []
    deadline = time.process_time() + _BATCH_SECONDS
    try:
        for first in range(0, len(words), _WORDS_BETWEEN_CHECKS):
            if time.process_time() > deadline:
                raise TimeoutError
            flags.extend(map(fits, words[first : first + _WORDS_BETWEEN_CHECKS]))
    except TimeoutError:
        raise SureparseError(
            printable(f"The regular expression {source} took too long, at {words[len(flags)][:40]}")
            + ". Write it so that a word can fit in few ways: [a-z]* in place of ([a-z]+)*."
        ) from None
    return np.array(flags, np.bool_)
