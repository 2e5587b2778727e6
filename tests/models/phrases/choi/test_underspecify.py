from sureparse.models.phrases.choi.underspecify import merge_by_label
from sureparse.models.phrases.grammar.notation import format_subtree, read_rules


def merged(*structures):
    rules = read_rules("\n".join(f"| a b c d | -> {each}" for each in structures), "g")
    subtrees = merge_by_label([rule.subtree for rule in rules])
    return [format_subtree(subtree, rules[0].substring) for subtree in subtrees]


def test_only_structures_under_one_label_are_merged():
    found = merged("(X (X a b) c d)", "(X a b (X c d))", "(Y (X a b) c d)", "null")
    assert found == ["(X? a b c d)", "(X? a b c d)", "(Y (X a b) c d)", "null"]


def test_shared_brackets_stay_and_the_mark_goes_where_they_differ():
    found = merged("(X (Y (Z a b) c) (Z d))", "(X (Y a (Z b c)) (Z d))")
    assert found == ["(X (Y? a b c) (Z d))"] * 2


def test_a_label_that_is_repeated_on_one_span_counts_each_time():
    assert merged("(X (X a b c d))", "(X a b c d)") == ["(X? a b c d)"] * 2
