"""Small corpora for the tests of extraction and search."""

import random
from dataclasses import dataclass

import pyarrow as pa

from sureparse.analysis.extraction.counting.stages import Corpus, extract
from sureparse.analysis.tasks import in_this_process
from sureparse.corpus.batch import Batch
from sureparse.corpus.sentence import Arc, Phrase, Sentence, Token
from sureparse.corpus.text.offsets import spell_out
from tests.corpus.io.datasets import write_batches


def words(text):
    return [
        Token(*morpheme.split("/"), place > 0)
        for word in text.split()
        for place, morpheme in enumerate(word.split("+"))
    ]


def parsed(text):
    """Words as in `words`, each followed by `>head:label` if it has an arc."""
    tagged, arcs = [], []
    for number, word in enumerate(text.split(), 1):
        word, _, arc = word.partition(">")
        tagged += [(token.form, token.tag, token.joined) for token in words(word)]
        if arc:
            head, label = arc.split(":", 1)
            arcs.append(Arc(number, int(head), label))
    text, tokens = spell_out(tagged)
    return Sentence(tokens, arcs=arcs, text=text)


@dataclass
class InMemory:
    """A slice that is no part of a dataset."""

    batch: Batch

    def batches(self, columns):
        return iter([self.batch])


def extracted(extractor, *batches, **options):
    with in_this_process() as workers:
        corpus = Corpus(list(map(InMemory, batches)), extractor)
        return extract(corpus, workers, **options).read_all().to_pylist()


def write_dataset(folder, batch, parts=1):
    return write_batches(folder, batch.split(-(-len(batch) // parts)))


def reviews(count=600, seed=0):
    """`ADJECTIVE NOUN… VERB NOUN`, with a `rating` that sways the adjective."""
    generator, sentences, ratings = random.Random(seed), [], []
    for number in range(count):
        ratings.append(generator.choice([1, 5, 5, None]))
        adjective = generator.choice(["new", "odd", *["fine" if ratings[-1] == 5 else "dull"] * 3])
        nouns = generator.choices(["film", "war", "plot", "cast"], k=generator.randint(1, 3))
        verb, thing = generator.choice(["wins", "needs"]), generator.choice(["prizes", "work"])
        tagged = [
            (adjective, "JJ"),
            *((noun, "NN") for noun in nouns),
            (verb, "VBZ"),
            (thing, "NN"),
        ]
        text, tokens = spell_out([(*each, False) for each in tagged])
        at, confidence = len(nouns) + 1, generator.choice([0.5, 0.9])
        phrases = [
            Phrase("S", 0, at + 2, at, None, None, 0.95),
            Phrase("NP", 0, at, at - 1, 0, None, confidence),
            Phrase("VP", at, at + 2, at, 0, None, 0.99),
        ]
        sentences.append(Sentence(tokens, phrases, text=text, source="reviews.csv", offset=number))
    return Batch.from_sentences(sentences).with_extra("rating", pa.array(ratings, pa.int64()))
