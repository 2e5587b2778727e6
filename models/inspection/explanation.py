"""The text of `parse --explain`: the rule behind each phrase, and what was withheld."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from sureparse.analysis.wording import Wording
from sureparse.corpus.batch import Batch
from sureparse.corpus.drawing import draw_text, printable
from sureparse.corpus.drawing.layout import percentage
from sureparse.corpus.sentence import Phrase, Sentence
from sureparse.corpus.trees import children_of, walk
from sureparse.models.base.abilities import Ability, ChunkStep, CloseCall
from sureparse.models.base.model import Model
from sureparse.models.base.operating_point import OperatingPoint
from sureparse.models.inspection.listing import BUILT_IN
from sureparse.models.inspection.withholding import Prediction

_MOST_WORDS = 8
_TOKENS_AT_AN_END = 24
_MOST_ALTERNATIVES = 5
_INDENT = " " * 7


class _Step(NamedTuple):
    phrase: Phrase
    words: str
    is_kept: bool
    reasons: Sequence[str]

    def heading(self, number: int) -> str:
        label = self.phrase.label + "?" * self.phrase.underspecified
        name = f"{label} {percentage(self.phrase.confidence)}".rstrip()
        return f"{number:>3}. {name}  {self.words}"


def explain(model: Model, batch: Batch, precision: float | None = None) -> Iterator[str]:
    """Annotate raw or tagged sentences, and give a block of text for each."""
    blocks = zip(*(_explain(each, batch, precision) for each in model.by_column()), strict=True)
    for columns in blocks:
        # Each column's sections begin with the sentence.
        sections = [columns[0][0], *(lines for own in columns for lines in own[1:])]
        yield "\n\n".join("\n".join(map(printable, lines)) for lines in sections if lines)


def _explain(model: Model, batch: Batch, precision: float | None) -> Iterator[list[list[str]]]:
    prediction = Prediction.of(model, batch, precision)
    rules = _rule_lines(model)
    bounds = prediction.fullest.bounds_of(model.column)
    reasons, calls, units = model.explain(prediction.annotated)
    pairs = zip(prediction.annotated.sentences(), prediction.fullest.sentences(), strict=True)
    for row, (sentence, fullest) in enumerate(pairs):
        wording = Wording(prediction.annotated.slice(row, row + 1))
        sections = [wording.sentences().to_pylist(), draw_text(sentence, model.column).split("\n")]
        if model.column == "phrases":
            phrases, kept = fullest.phrases or [], prediction.kept[bounds[row] : bounds[row + 1]]
            steps = [
                _Step(
                    phrases[index],
                    _words(wording, *phrases[index][1:3]),
                    bool(kept[index]),
                    reasons[bounds[row] + index] if reasons else (),
                )
                for event, index in walk(fullest)
                if event == "close"
            ]
            sections += [
                _steps(model, steps, rules),
                _close_calls(calls[row] if calls else [], wording, rules),
                _withheld(steps, prediction.operating_point) + _unjoined(fullest),
            ]
        elif units:
            sections.append(_chunk_lines(units[row], wording, rules))
        yield sections


# Standard input may come a line at a time.
@lru_cache(maxsize=4)
def _rule_lines(model: Model) -> dict[str, str]:
    return {rule.name: rule.line() for rule in model.list_rules()}


def _words(wording: Wording, start: int, end: int) -> str:
    """Only a long phrase's ends are spelled, or a deep tree would take the square of its size."""
    if end - start > 2 * _TOKENS_AT_AN_END:
        spans = (
            wording.span(at, at + _TOKENS_AT_AN_END) for at in (start, end - _TOKENS_AT_AN_END)
        )
        words = " … ".join(spans).split()
    else:
        words = wording.span(start, end).split()
    if len(words) > _MOST_WORDS:
        words[_MOST_WORDS // 2 : -_MOST_WORDS // 2 + 1] = ["…"]
    return " ".join(words)


def _steps(model: Model, steps: Sequence[_Step], rules: dict[str, str]) -> list[str]:
    if not steps:
        return []
    has_rules = Ability.EXPLAIN in model.abilities
    lines = [f"{'Steps' if has_rules else 'Phrases'}, inner phrases first"]
    for number, step in enumerate(steps, 1):
        lines.append(step.heading(number) + ("" if step.is_kept else "  (withheld)"))
        if step.reasons:
            lines += [_INDENT + line for line in step.reasons]
        elif has_rules and (rule := step.phrase.rule):
            lines.append(_INDENT + rules.get(rule, f"{rule}: {BUILT_IN}"))
            if step.phrase.underspecified:
                lines += _alternatives(model.alternatives(rule))
    return lines


def _close_calls(calls: Sequence[CloseCall], wording: Wording, rules: dict[str, str]) -> list[str]:
    def step(verb: str, probability: float, rule: str | None) -> str:
        action = "read the next token" if rule is None else rules[rule].partition("  ")[0]
        return f"{_INDENT}{verb} {probability:>4.0%}  {action}"

    lines = ["Close calls, from left to right"] if calls else []
    for call in calls:
        lines.append(f"  At {_words(wording, call.start, call.end)}")
        lines.append(step("taken", call.probability, call.taken))
        lines.append(step("rival", call.rival_probability, call.rival))
    return lines


def _chunk_lines(steps: Sequence[ChunkStep], wording: Wording, rules: dict[str, str]) -> list[str]:
    lines = ["Steps, from left to right"] if steps else []
    for number, (start, end, rule, proposed, tag) in enumerate(steps, 1):
        note = "  (no rule)" if rule is None else "  (the rule is overruled)" * (tag != proposed)
        lines.append(f"{number:>3}. {tag}  {wording.span(start, end)}{note}")
        lines += [] if rule is None else [_INDENT + rules[rule]]
    return lines


def _alternatives(structures: Sequence[tuple[str, int]]) -> list[str]:
    if not structures:
        return []
    lines = ["The inner structure is withheld, because training saw several:"]
    lines += [f"{count:>6,} × {each}" for each, count in structures[:_MOST_ALTERNATIVES]]
    if len(structures) > _MOST_ALTERNATIVES:
        lines.append(f"and {len(structures) - _MOST_ALTERNATIVES:,} more")
    return [_INDENT + line for line in lines]


def _withheld(steps: Sequence[_Step], operating_point: OperatingPoint | None) -> list[str]:
    if operating_point is None:
        return []
    headings = [step.heading(number) for number, step in enumerate(steps, 1) if not step.is_kept]
    if not headings:
        return ["Nothing was withheld."]
    needs = [
        f"a precision of {point.precision:.1f} needs a confidence of {point.cutoff:.1%}"
        + f" for {phrases}" * (phrases != "phrases")
        for phrases, point in operating_point.named().items()
        if 0 < point.cutoff <= 1
    ]
    return [f"Withheld, since {', and '.join(needs) or 'the precision is out of reach'}", *headings]


def _unjoined(sentence: Sentence) -> list[str]:
    """The symbols at which the parser stopped, as a rule's substring would name them."""
    top = children_of(sentence)[-1]
    if len(top) < 2 and all(child.phrase is not None for child in top):
        return []
    symbols = (
        "+ " * (place > 0 and sentence.tokens[child.start].joined) + child.label
        for place, child in enumerate(top)
    )
    return [f"Left unjoined: {' '.join(symbols)}"]
