"""The official validator and scorer of Universal Dependencies."""

import io

import pytest
from udtools import Validator, udeval


def validation_errors(text, folder):
    """What `udvalidate --level 2` reports of this CoNLL-U, if it fails."""
    path, report = folder / "validated.conllu", io.StringIO()
    path.write_bytes(text.encode())
    state = Validator(lang="ud", level=2, output=report).validate_files([str(path)])
    return "" if state.passed() else report.getvalue() or str(state)


def assert_equal_to_udeval(figures, gold, predicted):
    loaded = (udeval.load_conllu(io.StringIO("".join(each)), "", {}) for each in (gold, predicted))
    official = udeval.evaluate(*loaded)
    assert set(figures) == set(official) - {"ELAS", "EULAS"}
    for name, found in figures.items():
        expected = official[name]
        counts = expected.correct, expected.system_total, expected.gold_total
        assert (found["correct"], found["predicted"], found["gold"]) == counts, name
        assert found["f1"] == pytest.approx(100 * expected.f1)
        accuracy = 100 * (expected.aligned_accuracy or 0)
        assert found.get("aligned_accuracy", 0) == pytest.approx(accuracy)
