"""Takes sentences through the steps of a learned tagger that give them tokens and tags."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.batch import Batch, nest
from sureparse.corpus.text.characters import BLANKS, Characters
from sureparse.corpus.text.spelling import Tokens
from sureparse.corpus.text.surface import align_with_text, lacks_text
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.tagger.cleaning.truecasing import Truecaser
from sureparse.models.tagger.labelling.problem import Labelled
from sureparse.models.tagger.rereading.adnominals import COMMON_NOUN, Adnominals
from sureparse.models.tagger.rereading.conjugations import Conjugations
from sureparse.models.tagger.rereading.homograph_cues import HomographCues
from sureparse.models.tagger.rereading.item_numbers import SEJONG_SYMBOL, with_item_numbers
from sureparse.models.tagger.rereading.recutting import Analyser, Rereader, reread
from sureparse.models.tagger.segmenting.by_word import segment_by_word
from sureparse.models.tagger.segmenting.cutter import WordCutter
from sureparse.models.tagger.segmenting.known_words import KnownWords
from sureparse.models.tagger.segmenting.segmenter import Segmenter, tokens_from
from sureparse.models.tagger.segmenting.tokens import Segmented, Tokenisation, Tokenised
from sureparse.models.tagger.spacing.spacer import Spacer
from sureparse.models.tagger.steps import Steps
from sureparse.models.tagger.tagging.closing_marks import tag_as_closed
from sureparse.models.tagger.tagging.fixed_tags import tag_clitics, tag_marks
from sureparse.models.tagger.tagging.homographs import Homographs
from sureparse.models.tagger.tagging.token_tagger import TokenTagger

# Where two reread one word, the later wins.
REREADERS: dict[str, type[Rereader]] = {
    "conjugations": Conjugations,
    "adnominals": Adnominals,
    "homograph-cues": HomographCues,
}
_NEED_WORDS_AND_SEJONG_TAGS = {*REREADERS, "item-numbers", "mark-tags"}
# These are learned from much raw text, after the rest.
LEARNED_LATER = ("joined-clauses", "spacing", "homographs")


def usable_steps(tokenisation: Tokenisation, tags: Vocabulary) -> Steps:
    """The language's steps, less those that need what this tagger lacks."""
    fits = tokenisation.by_word and COMMON_NOUN in tags
    return tokenisation.steps.without(() if fits else _NEED_WORDS_AND_SEJONG_TAGS)


class Networks(NamedTuple):
    """`known` is there if the language is cut by word."""

    segmenter: Segmenter
    tagger: TokenTagger
    known: KnownWords | None


@dataclass(frozen=True)
class Pipeline:
    networks: Networks
    steps: Steps
    tags: Vocabulary
    spacer: Spacer | None = None
    homographs: Homographs | None = None

    @property
    def _tokenisation(self) -> Tokenisation:
        return self.networks.segmenter.tokenisation

    @cached_property
    def _rereaders(self) -> list[Rereader]:
        if not (known := self.networks.known):
            return []
        analyser = Analyser(known, self._tokenisation, self.networks.tagger, self.tags)
        steps = ((self.steps.get(name), rereader) for name, rereader in REREADERS.items())
        return [rereader(step, analyser) for step, rereader in steps if step]

    def _segment(self, texts: pa.Array, cutter: WordCutter | None) -> Segmented:
        segmenter, known = self.networks.segmenter, self.networks.known
        if known:
            return segment_by_word(texts, known, segmenter, self.spacer)
        text = Characters.of(texts)
        labelled, advice = segmenter.label(self.steps.variants.fold_characters(text), cutter)
        tokens, chances = tokens_from(text, labelled, advice.rewrites, self._tokenisation)
        if cutter or self.steps.version("segmenting") >= 2:
            of_ends = np.append(np.where(text.spaced, np.float32(1), labelled.chances), 1)
            chances *= of_ends[tokens.end]
        tokens = tokens._replace(forms=tokens.forms.dictionary_encode())
        starts, ends = text.offsets[tokens.first], text.offsets[tokens.end - 1] + 1
        return Segmented(Tokenised(tokens, tokens.bounds_in(text), advice), starts, ends, chances)

    def _given(self, block: Batch) -> Segmented:
        starts, ends = (block.indices("tokens", name) for name in ("start", "end"))
        if self._tokenisation.by_word:
            tokens, advice = Tokens(block.coded_forms, block.joined, starts, ends), None
        else:
            spelling = align_with_text(block, lacks_text(block))
            tokens = spelling.tokens._replace(forms=block.coded_forms)
            _, advice = self.networks.segmenter.prepare(spelling.text)
        sure = np.ones(len(starts), np.float32)
        return Segmented(Tokenised(tokens, block.bounds, advice), starts, ends, sure)

    @cached_property
    def _truecaser(self) -> Truecaser:
        return Truecaser(self.steps)

    def _in_usual_spelling(self, sentences: Tokenised) -> Tokenised:
        forms = self._truecaser.recased(sentences.tokens.forms, sentences.bounds)
        if self.steps.variants.written:
            folded = self.steps.variants.fold(forms.dictionary)
            forms = pa.DictionaryArray.from_arrays(forms.indices, folded, safe=False)
        return sentences._replace(tokens=sentences.tokens._replace(forms=forms))

    def _reread(
        self, texts: pa.Array, segmented: Segmented, labelled: Labelled
    ) -> tuple[Segmented, Labelled]:
        found = [
            r for each in self._rereaders for r in each.find(texts, segmented, labelled.labels)
        ]
        segmented, labelled = reread(segmented, labelled, found, self.networks.tagger, self.tags)
        if self.homographs:
            segmented = self.homographs.choose(segmented, labelled.labels, self.tags)
        if self.steps.get("item-numbers") and (symbol := self.tags[SEJONG_SYMBOL]):
            segmented, labelled = with_item_numbers(texts, segmented, labelled, symbol)
        return segmented, labelled

    def tag(self, block: Batch, cutter: WordCutter | None = None) -> Batch:
        """Each row is one sentence. Tokens that are given stay whole.

        A `cutter` gives tags of its own later, so only its cuts count as uncertain.
        """
        texts, is_raw = block.rows["text"], block.tagging == "none"
        if not is_raw and not len(block.forms):
            return block
        if is_raw and not pc.max(pc.binary_length(pc.utf8_ltrim(texts, BLANKS))).as_py():
            return block.with_column("tokens", nest("tokens", np.zeros(len(block) + 1, np.int32)))
        segmented = self._segment(texts, cutter) if is_raw else self._given(block)
        marks = self.steps.words("closing-mark", "mark")
        usual = self._in_usual_spelling(segmented.sentences)
        labelled = tag_as_closed(self.networks.tagger, usual, marks)
        if is_raw:
            segmented, labelled = self._reread(texts, segmented, labelled)
        (sentences, starts, ends, cut), (tags, chances) = segmented, labelled
        if step := self.steps.get("clitic-tags"):
            tag_clitics(step, sentences, tags, self.tags)
        if step := self.steps.get("mark-tags"):
            tag_marks(step, sentences, tags, self.tags)
        tokens = nest(
            "tokens",
            sentences.bounds,
            form=sentences.tokens.forms.dictionary_decode(),
            tag=self.tags.decode(tags),
            joined=sentences.tokens.joined,
            start=starts,
            end=ends,
        )
        sure = cut if cutter else chances * cut
        return block.with_column("tokens", tokens).with_tag_uncertainty(1 - sure)
