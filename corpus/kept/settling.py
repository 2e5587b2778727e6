"""One type for a column of many files, and how each of them spells its values."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import pyarrow as pa

from sureparse.corpus.errors import SureparseError, quoted
from sureparse.corpus.kept.cells import SPELLINGS
from sureparse.corpus.kept.column import CODES, Family, KeptColumn, family_of
from sureparse.corpus.kept.dates import ORDERS
from sureparse.corpus.kept.evidence import Evidence, type_of_kinds
from sureparse.corpus.kept.flags import KeptFlag
from sureparse.corpus.kept.nested import widened, without_nulls
from sureparse.corpus.kept.numbers import COMMA, POINT


class Settled(NamedTuple):
    """`spellings` are by path; `remarks` tell the user how the values are read."""

    type: pa.DataType
    spellings: dict[str, str]
    remarks: list[str]


def asked_family(flag: KeptFlag) -> Family | None:
    if flag.type is not None:
        return family_of(flag.type)
    return None if not flag.spelling else "date" if flag.spelling in ORDERS else "number"


def spelling_doubt(evidence: Evidence, family: Family, advise: Callable[[str], str]) -> str:
    """Why the values cannot be read, and the flag for each spelling that may mend it."""
    fitting = evidence.spellings(family) or (("dmy", "mdy") if family == "date" else (POINT, COMMA))
    parts = "day and month" if family == "date" else "decimals and thousands"
    choices = " or ".join(map(advise, sorted(fitting)))
    return (
        f"{parts} cannot be told apart in {quoted(evidence.doubtful(family) or '')}; give {choices}"
    )


def settle(
    flag: KeptFlag,
    evidence: Mapping[str, Evidence],
    stored: Mapping[str, pa.DataType],
    earlier: KeptColumn | None,
    all_columns: Evidence,
) -> Settled:
    """By path, the values that files spell and the types that others store.

    `earlier` is the column of the dataset to which they are added. Where the column's own values
    leave the spelling open, those of `all_columns` may settle it.
    """
    if earlier and family_of(earlier.type) == "word":
        return Settled(earlier.type, dict.fromkeys(evidence, earlier.spelling), [])
    flag = flag._replace(type=earlier.type) if earlier else flag
    settled = _from_values(flag, evidence, earlier.spelling if earlier else "", all_columns)
    if flag.type is not None:
        has_zone = pa.types.is_timestamp(flag.type) and pa.types.is_timestamp(settled.type)
        return settled if has_zone and not earlier else settled._replace(type=flag.type)
    kind, first = settled.type, next((path for path in evidence if evidence[path].families()), "")
    for path, other in stored.items():
        if (common := widened(kind, other)) is None:
            raise _conflict(flag, kind, first, other, path)
        kind, first = common, first if common == kind else path
    return settled._replace(type=without_nulls(kind))


def _conflict(
    flag: KeptFlag, kind: object, path: str, other: object, other_path: str
) -> SureparseError:
    places = (
        f"{held} in {where}" for where, held in sorted({path: kind, other_path: other}.items())
    )
    return SureparseError(
        f"The column {quoted(flag.name)} holds {' and '.join(places)}. "
        f"Give it one type, as in --keep {flag.given('string')}, or read them apart."
    )


def _from_values(
    flag: KeptFlag, evidence: Mapping[str, Evidence], earlier: str, all_columns: Evidence
) -> Settled:
    whole = Evidence.joined(evidence.values())
    asked = asked_family(flag)
    family = asked or whole.family()
    if family == "missing":
        return Settled(pa.null(), {}, [])
    if family == "word":
        return Settled(pa.string(), {}, [] if asked else _near_miss(flag, whole))
    proven = whole.spellings(family) or set()
    if len(proven) > 1 and len(common := all_columns.spellings(family) or set()) == 1:
        proven = common
    preferred = [earlier, *(proven if len(proven) == 1 else [])]
    # Whole numbers have no decimal mark.
    is_grouped = flag.type == pa.int64() and "." in (whole.doubtful(family) or "")
    preferred += [COMMA if is_grouped else POINT] * bool(proven)
    spellings, kinds = dict[str, str](), dict[str, str]()
    for path, own in evidence.items():
        spelling = flag.spelling or own.spelling(family, preferred)
        if spelling is None:
            doubt = spelling_doubt(own, family, lambda each: f"--keep {flag.given(each)}")
            if asked:
                raise SureparseError(f"{path}: in the column {quoted(flag.name)}, {doubt}.")
            return Settled(pa.string(), dict.fromkeys(evidence, CODES), [doubt])
        spellings[path] = spelling
        kinds = own.kinds(family, spelling) | kinds
    kind = type_of_kinds(kinds)
    if kind == pa.string() and flag.type is None:
        example = next((kinds[each] for each in ("code", "long", "month") if each in kinds), "")
        remark = f"{quoted(example)} stays as it is written; --where compares it as a {family}"
        return Settled(kind, dict.fromkeys(evidence, CODES), [remark])
    for path, own in {} if asked else evidence.items():
        if own.families() and not own.shapes(family):
            first = next(each for each in evidence if evidence[each].shapes(family))
            raise _conflict(flag, kind, first, f"{own.family()}s", path)
    is_guess = len(proven) > 1 and not (flag.spelling or earlier)
    return Settled(
        kind, spellings, _remarks(flag, whole, family, set(spellings.values()), is_guess)
    )


def _near_miss(flag: KeptFlag, whole: Evidence) -> list[str]:
    counts = whole.families()
    for family, count in counts.most_common():
        if family in ("number", "date") and count * 2 >= counts.total():
            advice = flag.given("float" if family == "number" else "date")
            return [
                f"{quoted(whole.stray(family) or '')} is no {family}; "
                f"to set such records aside, give --keep {advice}"
            ]
    return []


def _remarks(
    flag: KeptFlag, whole: Evidence, family: Family, spellings: set[str], is_guess: bool
) -> list[str]:
    remarks = [SPELLINGS[each] for each in sorted(spellings - {"", POINT})]
    if is_guess and POINT in spellings and (doubtful := whole.doubtful(family)):
        value = KeptColumn(flag.name, pa.float64(), POINT).read(doubtful)
        remarks.append(
            f"{quoted(doubtful)} is read as {value}; if it has a decimal comma, or a point for "
            f"thousands, give --keep {flag.given(COMMA)}"
        )
    if marks := whole.shapes("missing"):
        remarks.append(f"marks such as {quoted(whole.examples[marks[0]])} are missing values")
    if stray := whole.stray(family):
        remarks.append(f"{quoted(stray)} does not fit")
    return remarks
