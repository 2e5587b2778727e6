"""The shift-reduce parser in plain Python, with a fixed preference among actions for a network."""

from dataclasses import dataclass, field

from sureparse.models.phrases.grammar.rule import children_of
from sureparse.models.phrases.shift_reduce.tables import action_of, extended_place, outcome_of


@dataclass
class Item:
    kind: str
    name: str
    start: int
    end: int
    head: int
    children: list = field(default_factory=list)
    rule: str = ""
    fixed: bool = False
    chain: int = 0


def token_item(tokens, position):
    return Item("tag", tokens[position].tag, position, position + 1, position)


def symbol_fits(symbol, item, tokens):
    head = tokens[item.head]
    return symbol.kind == "any" or (
        (symbol.kind, symbol.name.rstrip("*")) == (item.kind, item.name)
        and symbol.word in (None, head.form)
        and symbol.head_tag in (None, head.tag)
    )


def context_fits(symbol, item, gap, tokens):
    if symbol is None:
        return True
    if item is None or symbol.kind == "edge":
        return item is None and symbol.kind == "edge"
    return symbol.joined == tokens[gap].joined and symbol_fits(symbol, item, tokens)


def repeats(item, label):
    same = (item.kind, item.name) == ("phrase", label)
    return same or (item.chain > 0 and repeats(item.children[0], label))


def fits(rule, stack, tokens):
    size = len(rule.substring)
    if size > len(stack):
        return False
    items, extended = stack[-size:], extended_place(rule)
    end = items[-1].end
    before = stack[-size - 1] if size < len(stack) else None
    after = token_item(tokens, end) if end < len(tokens) else None
    pairs = list(zip(rule.substring, items, strict=True))
    return (
        all(symbol_fits(symbol, item, tokens) for symbol, item in pairs)
        and all(symbol.joined == tokens[item.start].joined for symbol, item in pairs[1:])
        and context_fits(rule.left, before, items[0].start, tokens)
        and context_fits(rule.right, after, end, tokens)
        and not (extended >= 0 and items[extended].fixed)
        and not (size == 1 and items[0].chain >= 3)
        and not (size == 1 and rule.firm and rule.subtree and repeats(items[0], rule.label))
    )


def choose(rules, stack, tokens, preference):
    def order(rule):
        wildcards = [symbol.kind == "any" for symbol in reversed(rule.substring)]
        return len(wildcards), wildcards, not rule.firm and rule.subtree is not None

    firm, proposals, settled = None, {}, set()
    for rule in sorted((rule for rule in rules if fits(rule, stack, tokens)), key=order):
        size = len(rule.substring)
        if size in settled:
            continue
        if rule.firm or rule.subtree is None:
            settled.add(size)
            firm = rule if rule.subtree else firm
        else:
            proposals.setdefault((size, outcome_of(rule)), rule)
    options = [None, *proposals.values()]
    return firm or max(options, key=lambda rule: preference[rule and action_of(rule)])


def build(rule, items, heads, index=0):
    places = children_of(rule.subtree)[index]
    children = [items[i] if i >= 0 else build(rule, items, heads, ~i) for i in places]
    named = [n for n, i in enumerate(places) if i < 0 or rule.substring[i].kind != "any"]
    named = named or range(len(places))
    label, extended = rule.subtree[index].label, extended_place(rule)
    head = children[named[heads.head_child(label, [children[n].name for n in named])]].head
    if extended >= 0:
        head = items[extended].head
        children[extended : extended + 1] = items[extended].children
    chain = items[0].chain + 1 if len(items) == 1 else 0
    span = children[0].start, children[-1].end
    return Item("phrase", label, *span, head, children, rule.name, rule.firm, chain)


def phrases_of(items):
    for item in items:
        if item.kind == "phrase":
            yield item.name, item.start, item.end, item.head, item.rule
            yield from phrases_of(item.children)


def parse(rules, tokens, heads, preference):
    stack = []
    for position in range(len(tokens)):
        stack.append(token_item(tokens, position))
        while rule := choose(rules, stack, tokens, preference):
            size = len(rule.substring)
            stack[-size:] = [build(rule, stack[-size:], heads)]
    return list(phrases_of(stack))
