"""Chinese sentences as zh_gsd would cut and parse them, in the notation of `corpora.parsed`."""

from dataclasses import replace

from sureparse.corpus.batch import Batch
from sureparse.corpus.languages.zh.scripts import convert
from sureparse.corpus.sentence import Morphology
from sureparse.corpus.syntax.projection import Projector
from sureparse.corpus.text.offsets import spell_out
from tests.analysis.corpora import parsed

_UPOS = {"NOUN": "NN NNB", "PROPN": "NNP", "VERB": "VV", "ADJ": "JJ", "ADV": "RB", "NUM": "CD"}
_UPOS |= {"PART": "SFN PFA DEC", "PRON": "PRP", "AUX": "VC MD AS BB", "ADP": "IN", "DET": "DT"}
_CLASSES = {tag: upos for upos, tags in _UPOS.items() for tag in tags.split()}


def chinese(*texts, simplified=False):
    """With no spaces in their text, and with phrases if their trees are whole."""
    sentences = []
    for offset, text in enumerate(texts):
        sentence = parsed(convert(text, "t2s") if simplified else text)
        written, tokens = spell_out([token[:3] for token in sentence.tokens], "")
        # The treebank's lemmas are of no use: that of 認為 is 為.
        words = [Morphology(_CLASSES.get(each.tag, "X"), each.form[-1]) for each in tokens]
        own = {"text": written, "tokens": tokens, "morphology": words, "offset": offset}
        sentences.append(replace(sentence, **own, source="zh.txt"))
    return Projector().project(Batch.from_sentences(sentences))
