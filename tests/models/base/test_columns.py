import pytest

from sureparse.corpus import SureparseError
from sureparse.models import load
from sureparse.models.base.abilities import Ability
from sureparse.models.base.calibration import Curve, Point
from sureparse.models.base.manifest import Details, Manifest
from sureparse.models.builtin import BUILT_IN


def flat(precision):
    return Curve([Point(0, precision, 50)])


def test_each_column_has_curves_of_its_own():
    manifest = Manifest("dependency", "default", Details(), columns=["arcs", "phrases"])
    manifest.set_curves("arcs", {"given": flat(80), "predicted": flat(70)})
    manifest.set_curves("phrases", {"given": flat(90), "given:within": flat(99)})
    manifest.set_curves("phrases", {"given": flat(91)})
    assert manifest.only("arcs").curve("predicted") == flat(70)
    assert manifest.only("arcs").curves.keys() == {"given", "predicted"}
    assert manifest.only("phrases").curves == {"given": flat(91).to_json()}
    assert manifest.only("phrases").only("phrases") == manifest.only("phrases")


def test_a_model_says_what_it_fills_and_can_do():
    grammar, parser = load("ko-phrases"), load("ko-arcs")
    assert (grammar.columns, parser.columns) == (("phrases",), ("arcs",))
    assert grammar.abilities == Ability.CALIBRATE | Ability.EXPLAIN | Ability.LIST_RULES
    assert parser.abilities == Ability.CALIBRATE
    assert grammar.withholds
    assert not parser.withholds
    with pytest.raises(SureparseError, match="fills arcs, and no phrases"):
        parser.only("phrases")


def test_an_unknown_name_lists_the_built_in_models():
    with pytest.raises(SureparseError, match=", ".join(BUILT_IN)):
        load("ko-phrase")
