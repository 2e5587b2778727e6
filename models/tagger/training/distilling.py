"""Learns a Korean tagger from much text that a teacher tagged, with what only such text teaches."""

from sureparse.corpus.arrays import Flags
from sureparse.corpus.batch import Batch
from sureparse.models.tagger.model import Tagger
from sureparse.models.tagger.settings import TaggerSettings
from sureparse.models.tagger.training.homographs import learn_homographs
from sureparse.models.tagger.training.learning import learn_tokens_and_tags, tokenisation_of
from sureparse.models.tagger.training.spacing import learn_spacer, restore_spaces
from sureparse.models.tagger.training.spellings import with_informal_spellings


def distil(tagged: Batch, edited: Flags, epochs: int) -> Tagger:
    """A tagger without its splitter and morphology. The `edited` sentences set the standard."""
    respaced, settings = restore_spaces(tagged, edited), TaggerSettings(epochs, "never")
    text = with_informal_spellings(respaced.text, edited[respaced.kept])
    tagger = learn_tokens_and_tags(text, tokenisation_of(text, settings), settings)
    assert tagger.known_words
    spacer = learn_spacer(respaced._replace(text=text), tagger.known_words.table, epochs)
    return tagger.with_learned("spacing", spacer).with_learned("homographs", learn_homographs(text))
