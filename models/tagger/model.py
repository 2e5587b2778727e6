"""The tagger that is learned from a treebank: a sentence splitter, a segmenter and a tagger."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.batch import Batch, nest
from sureparse.corpus.text.characters import BLANKS, Characters
from sureparse.corpus.text.spelling import Tokens
from sureparse.corpus.text.surface import align_with_text, lacks_text
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.base.files import ModelFiles
from sureparse.models.base.folder import CHECKSUMS
from sureparse.models.base.manifest import MANIFEST, Details, Manifest
from sureparse.models.tagger.adnominals import COMMON_NOUN, Adnominals
from sureparse.models.tagger.base import TextTagger
from sureparse.models.tagger.by_word import Segmented, segment_by_word
from sureparse.models.tagger.conjugations import Conjugations
from sureparse.models.tagger.fixed_tags import SEJONG_SYMBOL, tag_clitics, tag_korean_marks
from sureparse.models.tagger.item_numbers import with_item_numbers
from sureparse.models.tagger.known_words import KnownWords
from sureparse.models.tagger.labeller import Labelled
from sureparse.models.tagger.morphology import Morphologizer
from sureparse.models.tagger.rereading import reread
from sureparse.models.tagger.rival_stems import find_rival_stems
from sureparse.models.tagger.segmenter import Language, Segmenter, tokens_from
from sureparse.models.tagger.sentences import LearnedSplitter, Splitter
from sureparse.models.tagger.settings import TaggerSettings
from sureparse.models.tagger.tables import PARTS
from sureparse.models.tagger.tagging import Sentences, TokenTagger

_CONVENTIONS = "conventions.json"
_TABLES = [f"{stage}-{part}.parquet" for stage in ("segmenter", "tags") for part in PARTS]
# The more words a block has, the more of them are alike.
_BY_WORD_BLOCK_CHARACTERS = 1_000_000


class Stages(NamedTuple):
    """`known` is there if the language is cut by word."""

    segmenter: Segmenter
    tagger: TokenTagger
    known: KnownWords | None


def _to_json(conventions: dict[str, Any]) -> bytes:
    return (json.dumps(conventions, ensure_ascii=False, indent=1) + "\n").encode()


class Tagger(TextTagger):
    """It unpacks its files when it first meets text, so a parser of tagged text pays nothing."""

    def __init__(self, manifest: Manifest[Details], files: ModelFiles) -> None:
        super().__init__(manifest)
        for name in (_CONVENTIONS, *_TABLES):
            files.read(name)
        own = {k: v for k, v in files.contents.items() if k not in (MANIFEST, CHECKSUMS)}
        self._stored = ModelFiles(files.origin, own)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.manifest, self._stored), {"fixed_words": self.fixed_words}

    @classmethod
    def of(cls, manifest: Manifest[Details], stages: Stages) -> Self:
        """It splits sentences by the rules alone, until it is given a splitter."""
        conventions = {
            "language": stages.segmenter.language._asdict(),
            "sentences": asdict(Splitter()),
            "rewrites": stages.segmenter.rewrites,
        }
        contents = {_CONVENTIONS: _to_json(conventions)}
        for stage in stages:
            contents |= stage.write() if stage else {}
        return cls(manifest, ModelFiles("the tagger", contents))

    def with_splitter(self, splitter: LearnedSplitter) -> Self:
        conventions = self._conventions | {"sentences": asdict(splitter)}
        return self._with_files({_CONVENTIONS: _to_json(conventions), **splitter.write()})

    def with_morphologizer(self, morphologizer: Morphologizer | None) -> Self:
        return self._with_files(morphologizer.write() if morphologizer else {})

    def _with_files(self, contents: dict[str, bytes]) -> Self:
        return type(self)(self.manifest, ModelFiles(self._stored.origin, self._write() | contents))

    @classmethod
    def _read(cls, manifest: Manifest[Details], files: ModelFiles) -> Self:
        return cls(manifest, files)

    def _write(self) -> dict[str, bytes]:
        return dict(self._stored.contents)

    @contextmanager
    def _unpacking(self) -> Iterator[None]:
        try:
            yield
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            cause = f"this file and the tagger's tables do not fit each other ({error})"
            raise self._stored.damaged(_CONVENTIONS, cause) from None

    @cached_property
    def _conventions(self) -> dict[str, Any]:
        with self._unpacking():
            return dict(json.loads(self._stored.text(_CONVENTIONS)))

    @cached_property
    def _language(self) -> Language:
        with self._unpacking():
            language = Language(**self._conventions["language"])
            if TaggerSettings(kiwi=language.kiwi).kiwi != "never" and language.script != "korean":
                raise ValueError("only Korean has Kiwi")
        return language

    @cached_property
    def _stages(self) -> Stages:
        files, language = self._stored, self._language
        with self._unpacking():
            return Stages(
                Segmenter.read(files, language, self._conventions["rewrites"]),
                TokenTagger.read(files, language, len(self._tags) - 1),
                KnownWords.read(files) if language.by_word else None,
            )

    @cached_property
    def _tags(self) -> Vocabulary:
        return Vocabulary(self.manifest.tags)

    @cached_property
    def splitter(self) -> Splitter:
        with self._unpacking():
            splitter = LearnedSplitter.read(self._conventions["sentences"], self._stored)
            splitter.split("It fails here, e.g. If a list was edited into something else.")
        return splitter

    @cached_property
    def morphologizer(self) -> Morphologizer | None:
        return Morphologizer.read(self._stored)

    @property
    def script(self) -> str:
        return self._language.script

    @property
    def _block_characters(self) -> int:
        return _BY_WORD_BLOCK_CHARACTERS if self._language.by_word else super()._block_characters

    def _segment(self, texts: pa.Array) -> Segmented:
        segmenter, _, known = self._stages
        if known:
            return segment_by_word(texts, known, segmenter)
        text = Characters.of(texts)
        labelled, advice = segmenter.label(text)
        tokens, chances = tokens_from(text, labelled, advice.rewrites, self._language)
        tokens = tokens._replace(forms=tokens.forms.dictionary_encode())
        starts, ends = text.offsets[tokens.first], text.offsets[tokens.end - 1] + 1
        return Segmented(Sentences(tokens, tokens.bounds_in(text), advice), starts, ends, chances)

    def _given(self, block: Batch) -> Segmented:
        starts, ends = (block.indices("tokens", name) for name in ("start", "end"))
        if self._language.by_word:
            tokens, advice = Tokens(block.coded_forms, block.joined, starts, ends), None
        else:
            spelling = align_with_text(block, lacks_text(block))
            tokens = spelling.tokens._replace(forms=block.coded_forms)
            _, advice = self._stages.segmenter.prepare(spelling.text)
        sure = np.ones(len(starts), np.float32)
        return Segmented(Sentences(tokens, block.bounds, advice), starts, ends, sure)

    def _by_sejong_rules(
        self, block: Batch, segmented: Segmented, labelled: Labelled
    ) -> tuple[Segmented, Labelled]:
        """Only a tagger that cuts by word follows them, and tokens that were given stay whole."""
        _, tagger, known = self._stages
        if not known:
            return segmented, labelled
        if block.tagging == "none":
            texts, language, tags = block.rows["text"], self._language, self._tags
            conjugations = Conjugations(known, language, tagger, tags)
            rereadings = conjugations.find(texts, segmented, labelled.labels)
            rereadings += Adnominals(known, language, tags).find(segmented, labelled.labels)
            rereadings += find_rival_stems(segmented, labelled.labels, tags)
            segmented, labelled = reread(segmented, labelled, rereadings, tagger, tags)
            if symbol := tags[SEJONG_SYMBOL]:
                segmented, labelled = with_item_numbers(texts, segmented, labelled, symbol)
        tag_korean_marks(segmented.sentences, labelled.labels, self._tags)
        return segmented, labelled

    def _tag_block(self, block: Batch) -> Batch:
        if block.tagging != "none":
            if not len(block.forms):
                return block
            segmented = self._given(block)
        elif pc.max(pc.binary_length(pc.utf8_ltrim(block.rows["text"], BLANKS))).as_py():
            segmented = self._segment(block.rows["text"])
        else:
            return block.with_column("tokens", nest("tokens", np.zeros(len(block) + 1, np.int32)))
        labelled = self._stages.tagger.tag(segmented.sentences)
        if self._language.clitics:
            tag_clitics(segmented.sentences, labelled.labels, self._tags)
        if self.script == "korean" and COMMON_NOUN in self._tags:
            segmented, labelled = self._by_sejong_rules(block, segmented, labelled)
        (sentences, starts, ends, cut), (tags, chances) = segmented, labelled
        tokens = nest(
            "tokens",
            sentences.bounds,
            form=sentences.tokens.forms.dictionary_decode(),
            tag=self._tags.decode(tags),
            joined=sentences.tokens.joined,
            start=starts,
            end=ends,
        )
        return block.with_column("tokens", tokens).with_tag_uncertainty(1 - chances * cut)
