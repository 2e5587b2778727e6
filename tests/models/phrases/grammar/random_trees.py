"""Small random trees, with lower-case tags and upper-case labels."""

from sureparse.corpus.sentence import Phrase, Sentence, Token


def random_sentence(chance, joining=0.3):
    """One tree, or now and then a forest with loose tokens. The last token of a phrase heads it."""
    tokens, phrases = [], []

    def add(parent, depth):
        if depth == 0 or (parent is not None and chance.random() < 0.45):
            joined = bool(tokens) and chance.random() < joining
            tokens.append(Token(chance.choice("uvw"), chance.choice("ab"), joined))
            return
        index, start = len(phrases), len(tokens)
        phrases.append(None)
        for _ in range(chance.choice([1, 1, 2, 2, 3])):
            add(index, depth - 1)
        phrases[index] = Phrase(chance.choice("XY"), start, len(tokens), len(tokens) - 1, parent)

    add(None, 4)
    if chance.random() < 0.2:
        add(None, chance.randrange(3))
    return Sentence(tokens, phrases)
