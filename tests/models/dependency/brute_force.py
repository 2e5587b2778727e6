"""Every tree over a few words. A root is its own head."""

from functools import cache
from itertools import combinations, product


def is_tree(heads):
    def reaches_root(word):
        for _ in heads:
            word = heads[word]
        return heads[word] == word

    roots = sum(head == word for word, head in enumerate(heads))
    return roots == 1 and all(map(reaches_root, range(len(heads))))


def is_projective(heads):
    spans = [sorted((word, -1 if head == word else head)) for word, head in enumerate(heads)]
    return not any(a < c < b < d or c < a < d < b for (a, b), (c, d) in combinations(spans, 2))


@cache
def all_trees(size, crossing=False):
    trees = filter(is_tree, product(range(size), repeat=size))
    return [tree for tree in trees if crossing or is_projective(tree)]


@cache
def head_final_trees(size):
    choices = [range(word + 1, size) for word in range(size - 1)]
    return list(filter(is_projective, product(*choices, [size - 1])))


def tree_score(square, heads):
    return sum(square[word][head] for word, head in enumerate(heads))
