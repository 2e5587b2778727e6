"""What the taggers share: raw records become sentences, which are tagged a block at a time."""

import logging
from abc import abstractmethod
from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.scoring.score import Score
from sureparse.analysis.scoring.tags import score_tags
from sureparse.corpus.arrays import bounds_at
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.languages.profiles import Profile, count_matches, profiles
from sureparse.corpus.syntax.blank_xpos import BLANK_XPOS
from sureparse.corpus.text.edits import Edited
from sureparse.models.base.manifest import Details, Manifest
from sureparse.models.base.model import Model
from sureparse.models.tagger.cleaning.cleaner import Cleaner
from sureparse.models.tagger.cleaning.truecasing import Truecaser
from sureparse.models.tagger.dictionary.fixed_words import FixedWords
from sureparse.models.tagger.dictionary.user_dictionary import UserDictionary
from sureparse.models.tagger.morphology import Morphologizer
from sureparse.models.tagger.segmenting.cutter import WordCutter
from sureparse.models.tagger.sentences import Splitter
from sureparse.models.tagger.steps import Steps

# Bounds the memory that features take, and keeps them in the processor's cache.
_BLOCK_CHARACTERS = 60_000
# The steps that a tagger with no segmenter of ours follows too.
SHARED_STEPS = (
    "normalising",
    "missing-spaces",
    "sentences",
    "final-endings",
    "dictionary",
    "stand-ins",
)
_SAMPLED_RECORDS = _SAMPLED_CHARACTERS = 200
_LEAST_LETTERS, _LEAST_OWN_SHARE = 5, 0.05
# Thousands of the longest sentences would not fit in memory.
_CHARACTERS_AT_ONCE = 2**21


def _blocks(batch: Batch, characters: int) -> Iterator[Batch]:
    sizes = pc.utf8_length(batch.rows["text"].fill_null("")).to_numpy()
    edges = bounds_at(np.diff(np.cumsum(sizes) // characters, prepend=-1) > 0).tolist()
    return map(batch.slice, edges, edges[1:])


class TextTagger(Model):
    """Gives raw text its sentences and tokens, and tokens that are given new tags."""

    column = "tokens"
    fixed_words: FixedWords | None = None
    cutter: WordCutter | None = None
    _script_checked = False

    def __init__(self, manifest: Manifest[Details], steps: Steps) -> None:
        super().__init__(manifest)
        self.steps = steps

    @property
    def language(self) -> Profile:
        return self.steps.language

    @property
    def tags_without_xpos(self) -> list[str]:
        return self.steps.words(BLANK_XPOS, "tags")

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
        entries = dictionary.entries_among(self.manifest.tags)
        lemmatised = next((entry for entry in entries if entry.lemma), None)
        if lemmatised and not (self.morphologizer and self.morphologizer.lemmatizer):
            raise SureparseError(
                f"{dictionary.path}, line {lemmatised.line}: this model gives no lemmas. "
                "Leave the lemma out, or use a model whose treebank had lemmas."
            )
        tagger.fixed_words = FixedWords(entries, self._cleaner) if entries else None
        return tagger

    def with_cutter(self, cutter: WordCutter | None) -> Self:
        """A tagger whose words a parser's encoder cuts. That is not stored with it."""
        if cutter is self.cutter:
            return self
        tagger = copy(self)
        tagger.cutter = cutter
        return tagger

    @cached_property
    def _cleaner(self) -> Cleaner:
        return Cleaner(self.steps)

    @cached_property
    def _truecaser(self) -> Truecaser:
        return Truecaser(self.steps)

    def _for_splitting(self, texts: pa.Array) -> Edited:
        text = self._cleaner.normalised(texts)
        if self.fixed_words:
            text = replace(text, texts=self.fixed_words.without_marks(text.texts))
        return self._cleaner.spaced(text)

    def _tokenise(self, texts: pa.Array) -> pa.Array:
        """The tokens column of some sentences."""
        raise NotImplementedError

    def _retag(self, batch: Batch) -> pa.Array:
        """The same tokens column, with this tagger's tags."""
        raise NotImplementedError

    def _predict(self, batch: Batch, precision: float | None) -> pa.Array:
        return self.tag_tokens(batch).rows[self.column]

    def _tag_block(self, block: Batch) -> Batch:
        """A tagger that knows its uncertainty adds it here."""
        is_raw = block.tagging == "none"
        tokens = self._tokenise(block.rows["text"]) if is_raw else self._retag(block)
        return block.with_column(self.column, tokens)

    def with_morphology(self, tagged: Batch) -> Batch:
        """The batch with the UPOS, lemmas and features that this tagger gives its words."""
        tagged = tagged.with_column("morphology", None)
        if self.morphologizer is None:
            return tagged
        variants, recased = self.steps.variants, self._truecaser.recased_batch(tagged)
        annotated = self.morphologizer.annotate(variants.fold_words(recased))
        tagged = tagged.with_column("morphology", variants.lemmas_as_written(annotated, tagged))
        return self.fixed_words.with_lemmas(tagged) if self.fixed_words else tagged

    def annotate(self, batch: Batch, precision: float | None = None) -> Batch:
        if batch.tagging == "none":
            self.check_script(batch)
            batch = self.splitter.split_records(batch, self._for_splitting)
        return self.tag_sentences(batch)

    def _complete_morphology(self, batch: Batch) -> Batch:
        if self.morphologizer is None:
            return batch
        variants = self.steps.variants
        folded = variants.fold_words(batch)
        if (completed := self.morphologizer.complete(folded)) is folded:
            return batch
        return batch.with_column("morphology", variants.lemmas_as_written(completed, batch))

    def _in_sentences(self, records: Batch, size: int) -> Iterator[Batch]:
        self.check_script(records)
        size = min(size, self.cutter.sentences_at_once) if self.cutter else size
        parts = self.splitter.split_in_batches(records, size, self._for_splitting)
        blocks = (each for part in parts for each in _blocks(part, _CHARACTERS_AT_ONCE))
        return map(self.tag_sentences, blocks)

    def check_script(self, records: Batch) -> None:
        """Warn if the first text is in another script. Corpora are mixed, so it is no error."""
        if self._script_checked:
            return
        texts = records.rows["text"][:_SAMPLED_RECORDS]
        texts = self._cleaner.normalised(
            pc.utf8_slice_codeunits(texts, 0, _SAMPLED_CHARACTERS)
        ).texts
        counts = {each.script: each.count_letters(texts) for each in profiles().values()}
        letters, own = count_matches(texts, r"\pL"), self.language
        self._script_checked = letters >= _LEAST_LETTERS
        if self._script_checked and own.count_letters(texts) < _LEAST_OWN_SHARE * letters:
            logging.getLogger("sureparse.models").warning(
                f"The text starts in {max(counts, key=counts.__getitem__)}, and the model is for "
                f"{own.script}. Such text gets meaningless tags: check --model."
            )

    def tag_sentences(self, batch: Batch) -> Batch:
        """As `annotate`, but each row is one sentence, whatever its punctuation."""
        return self.with_morphology(self.tag_tokens(batch))

    def _tag_spaced(self, block: Batch) -> Batch:
        text = self._cleaner.spaced(Edited.of(block.rows["text"]))
        return text.restore(self._tag_block(block.with_column("text", text.texts)))

    def _tag_raw(self, block: Batch) -> Batch:
        text, words = self._cleaner.normalised(block.rows["text"]), self.fixed_words
        block = block.with_column("text", text.texts)
        return text.restore(
            words.tag(block, self._tag_spaced) if words else self._tag_spaced(block)
        )

    def tag_tokens(self, batch: Batch) -> Batch:
        """As `tag_sentences`, without morphology."""
        tag = self._tag_raw if batch.tagging == "none" else self._tag_block
        blocks = [*map(tag, _blocks(batch, self._block_characters))] or [batch]
        tagged = blocks[0] if len(blocks) == 1 else Batch.concat(blocks)
        return replace(tagged, tagging="predicted")

    def score(self, gold: Batch, predicted: Batch) -> Score:
        return score_tags(gold, predicted)
