"""A token query as Glushkov's automaton, which has a state for each token of the query.

It runs once from right to left, so time is linear in the text and in the automaton.
"""

from typing import NamedTuple, Self

import numpy as np

from sureparse.analysis.search.cql import Choice, Expression, Logic, Repeat, Run, Test
from sureparse.corpus.arrays import Flags, Ints, before, bounds_from
from sureparse.corpus.compiled import kernel
from sureparse.corpus.errors import SureparseError

MOST_STATES, _MOST_TRANSITIONS = 1000, 20_000


class _Piece(NamedTuple):
    """The states in which a part of the query may begin and end."""

    firsts: list[int]
    lasts: list[int]
    may_be_empty: bool


_EMPTY = _Piece([], [], True)


class _Builder:
    def __init__(self) -> None:
        self.conditions: dict[Test | Logic, int] = {}
        self.condition_of: list[int] = []
        self.transitions: set[tuple[int, int]] = set()

    def build(self, expression: Expression) -> _Piece:
        match expression:
            case Run(parts):
                piece = _EMPTY
                for part in parts:
                    piece = self._then(piece, self.build(part))
                return piece
            case Choice(parts):
                firsts, lasts, empties = zip(*map(self.build, parts), strict=True)
                return _Piece(sum(firsts, []), sum(lasts, []), any(empties))  # noqa: RUF017
            case Repeat():
                return self._repeat(expression)
        state = len(self.condition_of)
        self.condition_of.append(self.conditions.setdefault(expression, len(self.conditions)))
        self._check_size()
        return _Piece([state], [state], False)

    def _repeat(self, repeat: Repeat) -> _Piece:
        """a{1,3} is a(a(a)?)?, which has fewer transitions than a a? a?."""
        piece = _EMPTY
        count = max(repeat.least, 1) if repeat.most is None else repeat.most
        for number in reversed(range(count)):
            copy = self.build(repeat.part)
            if not copy.firsts:
                break
            if repeat.most is None and number == count - 1:
                self._then(copy, copy)
            piece = self._then(copy, piece)
            piece = piece._replace(may_be_empty=piece.may_be_empty or number >= repeat.least)
        return piece

    def _then(self, one: _Piece, other: _Piece) -> _Piece:
        self.transitions.update((last, first) for last in one.lasts for first in other.firsts)
        self._check_size()
        return _Piece(
            one.firsts + other.firsts * one.may_be_empty,
            other.lasts + one.lasts * other.may_be_empty,
            one.may_be_empty and other.may_be_empty,
        )

    def _check_size(self) -> None:
        if len(self.condition_of) > MOST_STATES or len(self.transitions) > _MOST_TRANSITIONS:
            raise SureparseError(
                f"The query is too large: with its counts written out, it may have {MOST_STATES:,} "
                f"tokens and {_MOST_TRANSITIONS:,} ways from one to the next. Write * for a large "
                "count: no match leaves its sentence."
            )


class _States(NamedTuple):
    """State `s` can follow the states `sources[bounds[s]:bounds[s + 1]]`."""

    condition: Ints
    is_first: Flags
    lasts: Ints
    bounds: Ints
    sources: Ints


class Automaton(NamedTuple):
    conditions: list[Test | Logic]
    states: _States

    @classmethod
    def of(cls, expression: Expression) -> Self:
        builder = _Builder()
        whole, size = builder.build(expression), len(builder.condition_of)
        moves = np.array(sorted(builder.transitions, key=lambda move: move[::-1]), np.int32)
        sources, targets = moves.reshape(-1, 2).T
        states = _States(
            np.array(builder.condition_of, np.int32),
            np.isin(np.arange(size), whole.firsts),
            np.array(whole.lasts, np.int32),
            bounds_from(np.bincount(targets, minlength=size)),
            sources.copy(),
        )
        return cls(list(builder.conditions), states)

    @property
    def is_open_ended(self) -> bool:
        """Whether a match may be the start of a longer one."""
        return bool(np.isin(self.states.lasts, self.states.sources).any())

    def find(self, holds: Flags, starts: Ints, ends: Ints, strategy: str) -> tuple[Ints, Ints]:
        """The matches inside some regions that do not overlap, by one of CWB's strategies.

        `holds` has a row for each condition, and a column for each token.
        """
        # Arrays that come from another process may be read-only, which would compile again.
        states = _States._make(map(np.array, self.states))
        starts, ends = (each.astype(np.int32) for each in (starts, ends))
        lasts = _match_ends(states, holds, starts, ends, 1 if strategy == "longest" else -1)
        firsts = np.flatnonzero(lasts)
        lasts = lasts[firsts]
        if strategy == "traditional":
            return firsts, lasts
        if strategy == "shortest":
            later = np.append(np.minimum.accumulate(lasts[::-1])[::-1], holds.shape[1] + 1)
            kept = lasts < later[1:]
        else:
            kept = lasts > before(np.maximum.accumulate(lasts))
        return firsts[kept], lasts[kept]


@kernel
def _match_ends(states: _States, holds: Flags, starts: Ints, ends: Ints, sign: int) -> Ints:
    """Where the shortest match from each token ends, or the longest if `sign` is 1; or else 0."""
    found = np.zeros(holds.shape[1], np.int32)
    # For this token and the next: the states from which a match can be finished, and its end.
    live = np.zeros((2, len(states.condition)), np.int32)
    best = np.zeros((2, len(states.condition)), np.int32)
    for region in range(len(starts)):
        waiting = 0
        for token in range(ends[region] - 1, starts[region] - 1, -1):
            now, later, count = token & 1, 1 - (token & 1), 0
            for state in states.lasts:
                if holds[states.condition[state], token]:
                    live[now, count], best[now, state] = state, token + 1
                    count += 1
            for at in range(waiting):
                target = live[later, at]
                end, best[later, target] = best[later, target], 0
                for move in range(states.bounds[target], states.bounds[target + 1]):
                    state = states.sources[move]
                    if not holds[states.condition[state], token]:
                        continue
                    if best[now, state] == 0:
                        live[now, count], best[now, state] = state, end
                        count += 1
                    elif sign * (end - best[now, state]) > 0:
                        best[now, state] = end
            for at in range(count):
                end = best[now, live[now, at]]
                is_better = found[token] == 0 or sign * (end - found[token]) > 0
                if states.is_first[live[now, at]] and is_better:
                    found[token] = end
            waiting = count
        for at in range(waiting):
            best[starts[region] & 1, live[starts[region] & 1, at]] = 0
    return found
