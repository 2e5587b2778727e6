"""The yes-or-no questions that a group's decision tree may ask of an occurrence.

A question fixes one place's shape, symbol and head, as far as it names them. Its code packs those
with the place, so that plainer questions have lower codes. In the substring, whose symbols are
given, a question may fix a sister in place of the shape and symbol.
"""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from sureparse.corpus.arrays import Ints
from sureparse.models.phrases.decision_trees.inventory import Inventory
from sureparse.models.phrases.decision_trees.template import ALONE, CONTEXTS, SPACINGS, Window
from sureparse.models.phrases.grammar.automaton import EDGE, JOINED
from sureparse.models.phrases.grammar.rule import Rule, Symbol


class Questions:
    """`answers[row]` lists the questions that are true of an occurrence, as indices of `codes`.

    A place has a column for each degree of detail: a context's `+` signs, its symbol, then the
    head's tag, then the head's word.
    """

    def __init__(self, rows: Ints, length: int, inventory: Inventory, window: Window) -> None:
        first_head = CONTEXTS + window.left + window.right
        places, tag_count = window.left + length + window.right, len(inventory.tags)
        sides = [*range(window.left), *range(places - window.right, places)]
        scale = places * window.shapes * inventory.symbol_count
        columns = []
        for place in range(places):
            head = rows[:, first_head + place].astype(np.int64)
            tag, context = head % tag_count, np.zeros_like(head)
            if place in sides:
                context += rows[:, CONTEXTS + sides.index(place)]
            symbol, shape = np.divmod(context, window.shapes)
            plain = context * places + place + 1
            if place in sides:
                columns += [shape * places + place + 1, plain * (symbol > 0)]
            # A token's tag is its symbol, so only a phrase is asked for its head's tag.
            asked = symbol >= tag_count if place in sides else tag != tag[0]
            if asked.any():
                columns.append((plain + tag * scale) * (asked | (place not in sides)) * (tag > 0))
            columns.append((plain + head * scale) * (head > tag))
        for place in range(length * window.sisters):
            sister = rows[:, first_head + places + place].astype(np.int64)
            if sister.any():
                columns.append((sister * places + window.left + place + 1) * (sister > 0))
        # Code 0 is there and sorts first, which makes it `NO_QUESTION`.
        hashed = pa.array(np.concatenate([[0], *columns])).dictionary_encode()
        self.codes, numbers = np.unique(hashed.dictionary.to_numpy(), return_inverse=True)
        answers = numbers.astype(np.int32)[hashed.indices.to_numpy()[1:]]
        self.answers = answers.reshape(len(columns), -1).T.copy()  # [occurrence, column]


def conditioned(rule: Rule, codes: Iterable[int], inventory: Inventory, window: Window) -> Rule:
    """A bare rule, narrowed to where all these questions are true."""
    substring = list(rule.substring)
    left: list[Symbol] = []
    right: list[Symbol] = []
    # Sorted, a place's most detailed question comes last and includes the others.
    for code in sorted(codes):
        rest, place = divmod(code - 1, window.left + len(substring) + window.right)
        head, context = divmod(rest, window.shapes * inventory.symbol_count)
        place -= window.left
        if 0 <= place < len(substring):
            substring[place] = inventory.with_head(substring[place], head)
            if context:
                sister = Symbol("edge") if context == ALONE else inventory.symbol(context - ALONE)
                substring[place] = substring[place]._replace(sister=sister)
            continue
        side, distance = (left, -place) if place < 0 else (right, place - len(substring) + 1)
        symbol, shape = divmod(context, window.shapes)
        for index in range(distance):
            shape, spacing = divmod(shape, SPACINGS)
            if index == len(side):
                side.append(Symbol("edge" if spacing == EDGE else "any", joined=spacing == JOINED))
            if spacing == EDGE:
                break
        if symbol:
            named = inventory.symbol(symbol, side[distance - 1].joined)
            side[distance - 1] = inventory.with_head(named, head)
    return rule._replace(substring=tuple(substring)).within(left, right)
