"""Both parsers in plain Python, for the compiled ones to agree with."""

from dataclasses import dataclass

from sureparse.corpus.sentence import Phrase
from sureparse.models.phrases.grammar.rule import children_of


@dataclass
class Node:
    kind: str
    name: str
    start: int
    end: int
    head: int
    children: tuple = ()
    rule: str | None = None
    underspecified: bool = False
    sister: tuple | None = None


def fits(symbol, node, tokens):
    head = tokens[node.head]
    return (
        (symbol.kind == "any" or (symbol.kind, symbol.name) == (node.kind, node.name))
        and symbol.word in (None, head.form)
        and symbol.head_tag in (None, head.tag)
        and (symbol.sister is None or symbol.sister[:2] == node.sister)
    )


def context_fits(symbol, level, place, boundary, tokens):
    inside = 0 <= place < len(level)
    if symbol.kind == "edge" or not inside:
        return symbol.kind == "edge" and not inside
    joined = tokens[level[boundary].start].joined
    return symbol.joined == joined and fits(symbol, level[place], tokens)


def labels_on_span(node):
    while node.kind == "phrase":
        yield node.name
        if len(node.children) > 1:
            return
        node = node.children[0]


def applies(rule, level, start, tokens):
    end = start + len(rule.substring)
    nodes = level[start:end]
    return (
        end <= len(level)
        and all(fits(s, n, tokens) for s, n in zip(rule.substring, nodes, strict=True))
        and [s.joined for s in rule.substring[1:]] == [tokens[n.start].joined for n in nodes[1:]]
        and all(
            context_fits(s, level, start - i - 1, start - i, tokens)
            for i, s in enumerate(rule.left_context)
        )
        and all(
            context_fits(s, level, end + i, end + i, tokens)
            for i, s in enumerate(rule.right_context)
        )
        and (len(nodes) > 1 or rule.label not in labels_on_span(nodes[0]))
    )


def choose(rules, level, start, tokens):
    fitting = [rule for rule in rules if applies(rule, level, start, tokens)]
    for length in sorted({len(rule.substring) for rule in fitting}, reverse=True):
        first = next(rule for rule in fitting if len(rule.substring) == length)
        if first.subtree:
            return first
    return None


def build(rule, nodes, heads, index=0):
    children = tuple(
        nodes[i] if i >= 0 else build(rule, nodes, heads, ~i)
        for i in children_of(rule.subtree)[index]
    )
    label, _, _, underspecified = rule.subtree[index]
    place = heads.head_child(label, [child.name for child in children])
    beside = [*children[:place][-1:], *children[place + 1 :]]
    head, sister = (
        children[place].head,
        (beside[0].kind, beside[0].name) if beside else ("edge", ""),
    )
    span = children[0].start, children[-1].end
    return Node("phrase", label, *span, head, children, rule.name, underspecified, sister)


def one_pass(rules, level, heads, tokens):
    start, following = 0, []
    while start < len(level):
        rule = choose(rules, level, start, tokens)
        end = start + (len(rule.substring) if rule else 1)
        following.append(build(rule, level[start:end], heads) if rule else level[start])
        start = end
    return following


def parse(stages, heads, tokens):
    level = [Node("tag", token.tag, i, i + 1, i) for i, token in enumerate(tokens)]
    for rules in stages:
        while (following := one_pass(rules, level, heads, tokens)) != level:
            level = following
    return in_preorder(level)


def reduction(rules, stack, tokens):
    """The longest substring on top whose first fitting rule builds."""
    rest = [Node("tag", t.tag, i, i + 1, i) for i, t in enumerate(tokens) if i >= stack[-1].end]
    for start in range(len(stack)):
        own = (rule for rule in rules if len(rule.substring) == len(stack) - start)
        first = next((rule for rule in own if applies(rule, stack + rest, start, tokens)), None)
        if first and first.subtree:
            return first
    return None


def shift_reduce(rules, heads, tokens):
    added = [rule for rule in rules if rule.added]
    level = [Node("tag", token.tag, i, i + 1, i) for i, token in enumerate(tokens)]
    for later in ([], added + [rule for rule in rules if not rule.added]):
        stack = []
        for node in level:
            stack.append(node)
            while rule := reduction(added, stack, tokens) or reduction(later, stack, tokens):
                length = len(rule.substring)
                stack[-length:] = [build(rule, stack[-length:], heads)]
        level = stack
    return in_preorder(level)


def in_preorder(level):
    phrases, pending = [], [(node, None) for node in reversed(level)]
    while pending:
        node, parent = pending.pop()
        if node.kind == "phrase":
            pending += [(child, len(phrases)) for child in reversed(node.children)]
            place = node.start, node.end, node.head, parent
            phrases.append(Phrase(node.name, *place, node.rule, 1.0, node.underspecified))
    return phrases
