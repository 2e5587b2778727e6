import random
import sys

import numpy as np
import pyarrow as pa

from sureparse.corpus.compiled.hashing import fingerprints, span_fingerprints
from sureparse.corpus.compiled.string_index import StringIndex
from sureparse.corpus.compiled.strings import on_one_line, run_together, substrings

SPACES = [chr(code) for code in range(sys.maxunicode) if chr(code).isspace()]


def random_strings(count=400):
    generator = random.Random(3)
    pieces = [*"ab밥é😀\0    ", *generator.sample(SPACES, 3)]
    strings = ["".join(generator.choices(pieces, k=generator.randrange(20))) for _ in range(count)]
    strings += [f"a{space}b" for space in SPACES]
    return strings, pa.array(["sliced off", *strings])[1:]


def test_cutting_and_joining_are_pythons():
    strings, array = random_strings()
    rows, starts, ends = np.random.default_rng(0).integers(0, [len(strings), 22, 22], (900, 3)).T
    assert substrings(array, rows, starts, ends).to_pylist() == [
        strings[row][start:end] for row, start, end in zip(rows, starts, ends, strict=True)
    ]
    assert run_together(array, starts, starts + ends).to_pylist() == [
        "".join(strings[start : start + size]) for start, size in zip(starts, ends, strict=True)
    ]
    assert on_one_line(array).to_pylist() == [" ".join(each.split()) for each in strings]


def test_fingerprints_are_equal_just_where_their_values_are():
    strings, array = random_strings(20_000)
    numbers = np.arange(len(strings)) % 3
    values = list(zip(strings, numbers.tolist(), strict=True))
    keys = fingerprints(array, numbers).tolist()
    assert len(set(keys)) == len(set(values)) == len(set(zip(keys, values, strict=True)))
    starts, ends = np.array([[0, 2, 1, 0], [2, 4, 3, 3]])
    first, again, *others = span_fingerprints(np.array([7, 0, 7, 0]), starts, ends)
    assert first == again and len({first, *others}) == 3


def test_an_index_finds_what_a_dictionary_does():
    # Among so many, some fingerprints start alike.
    strings = pa.array(np.arange(400_000)).cast(pa.string())
    index = StringIndex(strings[:300_000])
    assert (index.find(strings) == np.append(np.arange(1, 300_001), np.zeros(100_000))).all()
    asked = pa.array([None, "", "가", "나"])
    assert StringIndex(pa.array(["가", ""])).find(asked).tolist() == [0, 2, 1, 0]
