"""What the taggers share: raw records become sentences, which are tagged a block at a time."""

import logging
from abc import abstractmethod
from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.scoring.score import Score
from sureparse.analysis.scoring.tags import score_tags
from sureparse.corpus.arrays import bounds_at
from sureparse.corpus.batch import Batch
from sureparse.corpus.text.characters import HANGUL, LETTER, LOWER, UNSPACED, UPPER, Characters
from sureparse.models.base.model import Model
from sureparse.models.tagger.fixed_words import FixedWords
from sureparse.models.tagger.morphology import Morphologizer
from sureparse.models.tagger.sentences import Splitter
from sureparse.models.tagger.user_dictionary import UserDictionary

# Bounds the memory that features take, and keeps them in the processor's cache.
_BLOCK_CHARACTERS = 60_000
# Each script's kinds of letter, and its name for users.
_SCRIPTS = {
    "korean": ((HANGUL,), "Korean"),
    "unspaced": ((UNSPACED,), "a script without spaces, such as Chinese"),
    "spaced": ((LOWER, UPPER, LETTER), "an alphabet, such as Latin"),
}
_SAMPLED_RECORDS = _SAMPLED_CHARACTERS = 200
_LEAST_LETTERS, _LEAST_OWN_SHARE = 5, 0.05


def _blocks(batch: Batch, characters: int) -> Iterator[Batch]:
    sizes = pc.utf8_length(batch.rows["text"].fill_null("")).to_numpy()
    edges = bounds_at(np.diff(np.cumsum(sizes) // characters, prepend=-1) > 0).tolist()
    return map(batch.slice, edges, edges[1:])


class TextTagger(Model):
    """Gives raw text its sentences and tokens, and tokens that are given new tags."""

    column = "tokens"
    fixed_words: FixedWords | None = None
    _script_checked = False

    @property
    @abstractmethod
    def script(self) -> str:
        """korean, unspaced or spaced."""

    @property
    @abstractmethod
    def splitter(self) -> Splitter: ...

    @property
    def morphologizer(self) -> Morphologizer | None:
        return None

    @property
    def _block_characters(self) -> int:
        return _BLOCK_CHARACTERS

    def with_dictionary(self, dictionary: UserDictionary) -> Self:
        """A tagger that keeps the dictionary's words whole in raw text, with their tags."""
        tagger = copy(self)
        tags = dictionary.tags_among(self.manifest.tags)
        tagger.fixed_words = FixedWords(tags, self.script) if tags else None
        return tagger

    def _tokenise(self, texts: pa.Array) -> pa.Array:
        """The tokens column of some sentences."""
        raise NotImplementedError

    def _retag(self, batch: Batch) -> pa.Array:
        """The same tokens column, with this tagger's tags."""
        raise NotImplementedError

    def _predict(self, batch: Batch, precision: float | None) -> pa.Array:
        return self.tag_tokens(batch).rows[self.column]

    def _tag_block(self, block: Batch) -> Batch:
        """A tagger that knows its doubts adds them here."""
        is_raw = block.tagging == "none"
        tokens = self._tokenise(block.rows["text"]) if is_raw else self._retag(block)
        return block.with_column(self.column, tokens)

    def with_morphology(self, tagged: Batch) -> Batch:
        """The batch with the UPOS, lemmas and features that this tagger gives its words."""
        if self.morphologizer is None:
            return tagged.with_column("morphology", None)
        return self.morphologizer.annotate(tagged)

    def annotate(self, batch: Batch, precision: float | None = None) -> Batch:
        if batch.tagging == "none":
            self.check_script(batch)
            batch = self.splitter.split_records(batch)
        return self.tag_sentences(batch)

    def _complete_morphology(self, batch: Batch) -> Batch:
        return self.morphologizer.complete(batch) if self.morphologizer else batch

    def _in_sentences(self, records: Batch, size: int) -> Iterator[Batch]:
        self.check_script(records)
        return map(self.tag_sentences, self.splitter.split_in_batches(records, size))

    def check_script(self, records: Batch) -> None:
        """Warn if the first text is in another script. Corpora are mixed, so it is no error."""
        if self._script_checked:
            return
        texts = records.rows["text"][:_SAMPLED_RECORDS]
        kinds = Characters.of(pc.utf8_slice_codeunits(texts, 0, _SAMPLED_CHARACTERS)).kinds
        counts = {name: int(np.isin(kinds, own).sum()) for name, (own, _) in _SCRIPTS.items()}
        letters, found = sum(counts.values()), max(counts, key=counts.__getitem__)
        self._script_checked = letters >= _LEAST_LETTERS
        if self._script_checked and counts[self.script] < _LEAST_OWN_SHARE * letters:
            logging.getLogger("sureparse.models").warning(
                f"The text starts in {_SCRIPTS[found][1]}, and the model is for "
                f"{_SCRIPTS[self.script][1]}. Such text gets meaningless tags: check --model."
            )

    def tag_sentences(self, batch: Batch) -> Batch:
        """As `annotate`, but each row is one sentence, whatever its punctuation."""
        return self.with_morphology(self.tag_tokens(batch))

    def tag_tokens(self, batch: Batch) -> Batch:
        """As `tag_sentences`, without morphology."""
        blocks = [
            self.fixed_words.tag(block, self._tag_block)
            if self.fixed_words and block.tagging == "none"
            else self._tag_block(block)
            for block in _blocks(batch, self._block_characters)
        ] or [batch]
        tagged = blocks[0] if len(blocks) == 1 else Batch.concat(blocks)
        return replace(tagged, tagging="predicted")

    def score(self, gold: Batch, predicted: Batch) -> Score:
        return score_tags(gold, predicted)
