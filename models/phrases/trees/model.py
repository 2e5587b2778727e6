"""The model of `train rules --method trees`: three text files, and no network."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from sureparse.corpus.arrays import Floats
from sureparse.corpus.batch import Batch
from sureparse.corpus.sentence import Phrase
from sureparse.corpus.syntax.heads import HeadRules
from sureparse.models.base.abilities import ListedRule
from sureparse.models.base.files import ModelFiles
from sureparse.models.base.manifest import MANIFEST, Details, Manifest
from sureparse.models.phrases.calibrated.forest import Forest
from sureparse.models.phrases.calibrated.model import CalibratedGrammar
from sureparse.models.phrases.grammar.notation import (
    GRAMMAR,
    HEADS,
    bad_rule,
    format_line,
    read_rules,
    refuse_proposals,
)
from sureparse.models.phrases.grammar.rule import Rule
from sureparse.models.phrases.grammar.spacing import Spacing, usual_joins
from sureparse.models.phrases.trees.evidence import Symbols
from sureparse.models.phrases.trees.examples import examples_by_line
from sureparse.models.phrases.trees.parser import Parser
from sureparse.models.phrases.trees.rivals import RuleIndex, Span, replay
from sureparse.models.phrases.trees.scorecard import SCORECARD, Scorecard

_MEASURED = -1
_TRUSTED = "The rule is your own, so its phrases have the confidence that it states."


@dataclass(kw_only=True)
class TreesDetails(Details):
    labels: list[str]
    spacing: Spacing


class TreesGrammar(CalibratedGrammar):
    """Runs `rules` in shift-reduce order, and gives each phrase its points on a scorecard."""

    details_type = TreesDetails
    manifest: Manifest[TreesDetails]

    def __init__(self, manifest: Manifest[TreesDetails], files: ModelFiles) -> None:
        super().__init__(manifest)
        if manifest.curve("given") is None:
            raise files.damaged(MANIFEST, "the precision curve is missing")
        self._own = {name: files.read(name) for name in (GRAMMAR, HEADS, SCORECARD)}
        self._grammar = files.text(GRAMMAR), files.path(GRAMMAR)
        self.head_rules = HeadRules.from_text(files.text(HEADS), files.path(HEADS))
        symbols = Symbols.of(manifest.tags, manifest.details.labels)
        self._scorecard = Scorecard.from_text(files.text(SCORECARD), files.path(SCORECARD), symbols)

    @classmethod
    def _read(cls, manifest: Manifest[TreesDetails], files: ModelFiles) -> Self:
        model = cls(manifest, files)
        path = files.path(GRAMMAR)
        refuse_proposals(model.rules, manifest.details.labels, path)
        for rule in model.rules:
            if cause := _fault(rule):
                raise bad_rule(path, rule.line, cause)
        return model

    @cached_property
    def rules(self) -> list[Rule]:  # type: ignore[override]
        """A model that is trained only to be saved never reads them."""
        return read_rules(*self._grammar, extended=True)

    def _write(self) -> dict[str, bytes]:
        return self._own

    def _parse(self, batch: Batch) -> Forest:
        forest, parses = self._parser.parse(batch)
        confidence = self._scorecard.confidences(parses)
        if self._stated.max(initial=_MEASURED) != _MEASURED:
            stated = self._stated.take(forest.rule)
            confidence = np.where(stated == _MEASURED, confidence, stated)
        return forest._replace(confidence=confidence)

    def _reasons(self, batch: Batch) -> list[list[str]]:
        forest, parses = self._parser.parse(batch)
        evidence = parses.evidence()
        joined = iter(usual_joins(batch, self.manifest.details.spacing).tolist())
        columns = (each.tolist() for each in (forest.start, forest.end, forest.head))
        spans = list(map(Span, forest.labels.decode(forest.label).to_pylist(), *columns))
        reasons = []
        for sentence, (first, stop) in zip(batch.sentences(), pairwise(forest.bounds), strict=True):
            tokens = [token._replace(joined=next(joined)) for token in sentence.tokens]
            for phrase, states in enumerate(replay(tokens, spans[first:stop]), first):
                rule = self._parser.rules[forest.rule[phrase]]
                rivals = (
                    self._index.rivals(rule, *states, tokens)
                    if len(rule.subtree or ()) == 1
                    else ()
                )
                trusted = self._stated[forest.rule[phrase]] != _MEASURED
                reasons.append(
                    [
                        self._line(rule),
                        *(f"{part} {self._line(other)}" for part, other in rivals),
                        _TRUSTED if trusted else self._scorecard.account(evidence[phrase]),
                    ]
                )
        return reasons

    def list_rules(self) -> list[ListedRule]:
        examples, pairs = (
            examples_by_line(self._grammar[0]),
            zip(super().list_rules(), self.rules, strict=True),
        )
        return [listed._replace(example=examples.get(rule.line)) for listed, rule in pairs]

    def vetoing_rule(self, parse: Batch, missed: Phrase) -> str | None:
        (sentence,), joins = parse.sentences(), usual_joins(parse, self.manifest.details.spacing)
        tokens = [
            each._replace(joined=plus)
            for each, plus in zip(sentence.tokens, joins.tolist(), strict=True)
        ]
        built = [each for each in sentence.phrases or [] if each.start is not None]
        spans = [Span._make(each[:4]) for each in built if each.end <= missed.end]
        wanted = Span(*missed[:3], missed.start)
        return self._index.veto(wanted, replay(tokens, [wanted, *spans])[0][0], tokens)

    def _line(self, rule: Rule) -> str:
        return f"{rule.name}: {format_line(rule._replace(name=''), self.manifest.details.labels)}"

    @cached_property
    def _parser(self) -> Parser:
        return Parser(
            self.rules, self.head_rules, self.manifest.details.spacing, self._scorecard.symbols
        )

    @cached_property
    def _stated(self) -> Floats:
        """The confidences of the rules that a person wrote: the scorecard has not measured them."""
        own = [
            r.confidence if r.added or r.error is None else _MEASURED for r in self._parser.rules
        ]
        return np.array(own, np.float32)

    @cached_property
    def _index(self) -> RuleIndex:
        return RuleIndex(self.rules)


def _fault(rule: Rule) -> str | None:
    """Why the parser cannot do what a well-formed rule says."""
    for symbol in rule.right_context:
        if symbol.kind == "phrase":
            return (
                f"`{symbol.name}` is a phrase, and in this grammar the right context is tokens "
                "that are not parsed yet. Name their tags, or put the phrase in the substring."
            )
    if any(bracket.underspecified for bracket in rule.subtree or ()):
        return "in this grammar only withholding makes a phrase underspecified. Remove the `?`."
    return None
