import pytest

from sureparse.analysis.tasks import Slice, coarser, thinned
from sureparse.corpus.io.parts import Part


def slices(count, groups, tokens):
    parts = (Part(str(number), 1, 1, "", (tokens,) * groups) for number in range(count))
    return [Slice(tuple(part.row_groups())) for part in parts]


def groups_of(pieces):
    return [group for piece in pieces for group in piece.groups]


def test_coarser_slices_have_the_same_groups_and_a_bounded_size():
    for tokens, count in ((1000, 3), (500_000, 4), (2_000_000, 10)):
        given = slices(10, 2, tokens)
        assert len(coarser(given, 4)) == count and groups_of(coarser(given, 4)) == groups_of(given)


@pytest.mark.parametrize(
    ("groups", "tokens", "expected"), [(3, 1000, 12), (500, 10, 200), (500, 300_000, 12)]
)
def test_a_sample_of_row_groups_is_spread_over_the_dataset(groups, tokens, expected):
    sample = groups_of(thinned(slices(4, groups, tokens)))
    assert len(set(sample)) == expected
    assert sorted(group.part.path for group in sample) == sorted("0123" * (expected // 4))
