"""Bracket scores by the rules of Sekine and Collins's EVALB, and its report."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from itertools import accumulate, compress
from typing import Any, NamedTuple, Self

from sureparse.analysis.scoring.evalb_input import (
    Bracket,
    Leaf,
    Line,
    Parameters,
    read_line,
    read_parameters,
)
from sureparse.analysis.scoring.score import Score, Table, percent, precision_recall
from sureparse.corpus.errors import SureparseError

__all__ = ["EvalbScore", "Parameters", "read_parameters", "score_evalb"]

VALID, ERROR, SKIPPED = range(3)

_QUOTES = {"'", '"', "/"}
_RULE = "=" * 76
_HEADING = (
    "  Sent.                        Matched  Bracket   Cross        Correct Tag\n"
    " ID  Len.  Stat. Recal  Prec.  Bracket gold test Bracket Words  Tags Accracy"
)
_SUMMARY_LINES = {
    "total": "Number of sentence",
    "errors": "Number of Error sentence",
    "skipped": "Number of Skip  sentence",
    "valid": "Number of Valid sentence",
    "recall": "Bracketing Recall",
    "precision": "Bracketing Precision",
    "f1": "Bracketing FMeasure",
    "exact_match": "Complete match",
    "average_crossing": "Average crossing",
    "no_crossing": "No crossing",
    "two_or_fewer_crossing": "2 or less crossing",
    "tagging_accuracy": "Tagging accuracy",
}
_ADDED_UP = ("correct", "gold", "predicted", "crossing", "words", "correct_tags")


class Row(NamedTuple):
    """One sentence's counts. Only a `VALID` row enters the totals."""

    line: int
    length: int
    status: int
    words: int
    correct: int = 0
    gold: int = 0
    predicted: int = 0
    crossing: int = 0
    correct_tags: int = 0

    def counts(self) -> dict[str, int]:
        if self.status != VALID:
            return {"total": 1, "errors" if self.status == ERROR else "skipped": 1}
        return {
            "total": 1,
            "valid": 1,
            "exact_match": int(self.correct == self.gold == self.predicted),
            "no_crossing": int(self.crossing == 0),
            "two_or_fewer_crossing": int(self.crossing <= 2),
            **{name: getattr(self, name) for name in _ADDED_UP},
        }

    def __str__(self) -> str:
        return (
            f"{self.line:4}  {self.length:3}    {self.status}  "
            f"{percent(self.correct, self.gold):6.2f} {percent(self.correct, self.predicted):6.2f}"
            f"   {self.correct:3}    {self.gold:3}  {self.predicted:3}    {self.crossing:3}"
            f"   {self.words:4}  {self.correct_tags:4}"
            f"   {percent(self.correct_tags, self.words):6.2f}"
        )


@dataclass(frozen=True)
class EvalbScore(Score):
    """Counts under `("all", name)`, and under `("short", name)` for sentences within the cut-off.

    `problems` says why each sentence in error was left out.
    """

    cutoff_length: int = Parameters.cutoff_length
    rows: tuple[Row, ...] = ()
    problems: tuple[str, ...] = ()

    def __add__(self, other: Self) -> Self:
        rows, problems = self.rows + other.rows, self.problems + other.problems
        return replace(super().__add__(other), rows=rows, problems=problems)

    def summary(self) -> dict[str, Any]:
        return {
            **self._figures("all"),
            "cutoff": {"length": self.cutoff_length, **self._figures("short")},
            "sentences": [row._asdict() for row in self.rows],
        }

    def tables(self) -> list[Table]:
        whole, short = self._figures("all"), self._figures("short")
        header = ["Figure", "All", f"Length ≤ {self.cutoff_length}"]
        lines = _SUMMARY_LINES.items()
        return [Table("EVALB", header, [[name, whole[key], short[key]] for key, name in lines])]

    def report(self) -> str:
        """A row for each sentence and the summary, in EVALB's layout, for scripts that read it."""
        totals = (
            "                {recall:6.2f} {precision:6.2f} {correct:6}  {gold:5} {predicted:4}"
            "  {crossing:5}  {words:5} {correct_tags:5}   {tagging_accuracy:6.2f}"
        ).format_map(self._figures("all"))
        lines = [_HEADING, _RULE, *map(str, self.rows), _RULE, totals, "=== Summary ==="]
        for group, title in (("all", "All"), ("short", f"len<={self.cutoff_length}")):
            lines += ["", f"-- {title} --"]
            figures = self._figures(group)
            for key, name in _SUMMARY_LINES.items():
                layout = "6.2f" if isinstance(figures[key], float) else "6"
                lines.append(f"{name:26}= {figures[key]:{layout}}")
        return "\n".join(lines) + "\n"

    def _figures(self, group: str) -> dict[str, float]:
        counts = Counter({name: count for (of, name), count in self.counts.items() if of == group})
        valid = counts["valid"]
        shares = ("exact_match", "no_crossing", "two_or_fewer_crossing")
        return {
            **precision_recall(counts["correct"], counts["predicted"], counts["gold"]),
            **{name: counts[name] for name in ("total", "errors", "skipped", "valid", *_ADDED_UP)},
            **{name: percent(counts[name], valid) for name in shares},
            "average_crossing": counts["crossing"] / valid if valid else 0.0,
            "tagging_accuracy": percent(counts["correct_tags"], counts["words"]),
        }


def score_evalb(
    gold_text: str,
    test_text: str,
    parameters: Parameters,
    gold_name: str = "gold",
    test_name: str = "test",
) -> EvalbScore:
    """Score two files of Penn brackets, a tree a line.

    A test line with no words is skipped, and one whose words differ from the gold is an error.
    """
    rows: list[Row] = []
    problems: list[str] = []
    for number, texts in enumerate(_paired_lines(gold_text, test_text, gold_name, test_name), 1):
        gold, test = map(read_line, texts)
        row, mismatch = _compare(number, gold, test, parameters)
        rows.append(row)
        if row.status == ERROR:
            name = gold_name if gold.fault else test_name
            problems.append(f"{name}, line {number}: {gold.fault or test.fault or mismatch}")
        # EVALB itself goes on for one error more than MAX_ERROR.
        if len(problems) > max(parameters.max_errors + 1, 0):
            raise _refusal(problems, "More sentences are in error than MAX_ERROR allows")
    if problems and not any(row.status == VALID for row in rows):
        raise _refusal(problems, "No sentence could be scored")
    counts: Counter[Any] = Counter()
    for row in rows:
        for group in ("all", "short") if row.length <= parameters.cutoff_length else ("all",):
            counts.update({(group, name): count for name, count in row.counts().items()})
    return EvalbScore(counts, parameters.cutoff_length, tuple(rows), tuple(problems))


def _refusal(problems: list[str], cause: str) -> SureparseError:
    return SureparseError(
        f"{problems[0]}.\n{cause}. Both files need the same words in Penn brackets, a tree a "
        "line, which `sureparse convert` can write."
    )


def _paired_lines(gold: str, test: str, gold_name: str, test_name: str) -> list[tuple[str, str]]:
    # Blank lines that end the test file stand for failed parses, as far as the gold goes.
    gold_lines = gold.rstrip().split("\n") if gold.strip() else []
    test_lines = test.removesuffix("\n").split("\n")
    size = len(gold_lines)
    if len(test_lines) < size or any(line.strip() for line in test_lines[size:]):
        raise SureparseError(
            f"{gold_name} has {size} lines and {test_name} has {len(test_lines)}. "
            "EVALB pairs them, so give a tree a line, and a blank line for a failed parse."
        )
    return list(zip(gold_lines, test_lines, strict=False))


def _compare(number: int, gold: Line, test: Line, parameters: Parameters) -> tuple[Row, str]:
    """The sentence's row, and how its words differ if they do."""
    gold_kept, test_kept = _kept_leaves(gold, test, parameters)
    expected, found = list(compress(gold.leaves, gold_kept)), list(compress(test.leaves, test_kept))
    length = sum(leaf.tag not in parameters.deleted_for_length for leaf in gold.leaves)
    row = Row(number, length, ERROR, len(expected))
    if gold.fault or test.fault:
        return row, ""
    if not found:
        return row._replace(status=SKIPPED), ""
    if len(expected) != len(found):
        return row, f"it has {len(found)} words and the gold has {len(expected)}"
    pairs = list(zip(expected, found, strict=True))
    for one, other in pairs:
        if not parameters.same_word(one.word, other.word):
            return row, f"it has {other.word[:40]!r} where the gold has {one.word[:40]!r}"
    targets = _scored_brackets(gold, gold_kept, parameters)
    guesses = _scored_brackets(test, test_kept, parameters)
    return row._replace(
        status=VALID,
        correct=_count_matches(targets, guesses, parameters),
        gold=len(targets),
        predicted=len(guesses),
        crossing=_count_crossing(targets, guesses, len(found)),
        correct_tags=sum(parameters.same_label(one.tag, other.tag) for one, other in pairs),
    ), ""


def _kept_leaves(gold: Line, test: Line, parameters: Parameters) -> tuple[list[bool], list[bool]]:
    """Which leaves count. A quote that only one side's tag would delete counts on both."""
    gold_kept, test_kept = (
        [leaf.tag not in parameters.deleted for leaf in line.leaves] for line in (gold, test)
    )
    if sum(gold_kept) == sum(test_kept):
        return gold_kept, test_kept

    def is_quote(leaf: Leaf) -> bool:
        return leaf.tag in parameters.quote_labels and leaf.word in _QUOTES

    gold_places, test_places = (
        [place for place, leaf in enumerate(line.leaves) if kept[place] or is_quote(leaf)]
        for line, kept in ((gold, gold_kept), (test, test_kept))
    )
    for one, other in zip(gold_places, test_places, strict=False):
        if is_quote(gold.leaves[one]) and is_quote(test.leaves[other]):
            gold_kept[one] = test_kept[other] = gold_kept[one] or test_kept[other]
    return gold_kept, test_kept


def _scored_brackets(line: Line, kept: list[bool], parameters: Parameters) -> list[Bracket]:
    before = [0, *accumulate(kept)]
    return [
        Bracket(label, before[start], before[end])
        for label, start, end in line.brackets
        if before[start] < before[end]
        and not any(parameters.same_label(label, deleted) for deleted in parameters.deleted)
    ]


def _count_matches(gold: list[Bracket], test: list[Bracket], parameters: Parameters) -> int:
    # Greedy and in order, because equivalence of labels is not transitive.
    unmatched = defaultdict(list)
    for label, start, end in test:
        unmatched[start, end].append(label)
    for label, start, end in gold:
        for other in unmatched[start, end]:
            if not parameters.labelled or parameters.same_label(label, other):
                unmatched[start, end].remove(other)
                break
    return len(test) - sum(map(len, unmatched.values()))


def _count_crossing(gold: list[Bracket], test: list[Bracket], words: int) -> int:
    """Test brackets that overlap a gold one without either holding the other."""
    # Gold brackets nest, so only the innermost one over each gap between words need be tried.
    innermost = [Bracket("", 0, words)] * (words + 1)
    for bracket in gold:
        innermost[bracket.start + 1 : bracket.end] = [bracket] * (bracket.end - bracket.start - 1)
    return sum(innermost[start].end < end or innermost[end].start > start for _, start, end in test)
