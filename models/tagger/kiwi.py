"""The tagger that is Kiwi and nothing more."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, Self

import pyarrow as pa

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.languages.profiles import profiles
from sureparse.corpus.sentence import Sentence, Token
from sureparse.corpus.text.characters import BLANKS
from sureparse.models.base.files import ModelFiles
from sureparse.models.base.manifest import Details, Manifest
from sureparse.models.tagger.base import SHARED_STEPS, TextTagger
from sureparse.models.tagger.segmenting.kiwi import (
    SEJONG_TAGS,
    SENTENCE_CUTOFF,
    morphemes,
    sejong_tag,
)
from sureparse.models.tagger.sentences import Splitter
from sureparse.models.tagger.steps import Steps

_SPACES = dict.fromkeys(map(ord, BLANKS), " ")


class KiwiTagger(TextTagger):
    """Sejong morphemes and tags, with no training."""

    @classmethod
    def create(cls) -> Self:
        settings = {"sentences": {"informal": True}}
        manifest = Manifest("tagger", "kiwi", Details(), settings, list(SEJONG_TAGS))
        steps = Steps.newest(profiles()["ko"])
        return cls(manifest, steps.only(SHARED_STEPS))

    @classmethod
    def _read(cls, manifest: Manifest[Details], files: ModelFiles) -> Self:
        return cls(manifest, Steps.read(files) or Steps.unlisted("korean").only(SHARED_STEPS))

    def _write(self) -> dict[str, bytes]:
        return self.steps.write()

    @cached_property
    def splitter(self) -> Splitter:
        return Splitter(**self.manifest.settings.get("sentences", {}), steps=self.steps)

    def _retag(self, batch: Batch) -> pa.Array:
        raise SureparseError("Kiwi finds its own morphemes: give it raw text, not tokens.")

    def _morphemes(self, text: str) -> list[Any]:
        return morphemes(text, SENTENCE_CUTOFF)

    def _tokenise(self, texts: pa.Array) -> pa.Array:
        # Every blank becomes a space, in place, so that Kiwi's offsets are the text's.
        plain = [(text or "").translate(_SPACES) for text in texts.to_pylist()]
        sentences = [
            Sentence(list(_tokens(self._morphemes(text) if text.strip() else []))) for text in plain
        ]
        return Batch.from_sentences(sentences).rows["tokens"]


def _tokens(found: list[Any]) -> Iterator[Token]:
    last_end = 0
    for each in found:
        start, end, tag = each.start, each.start + each.len, sejong_tag(each.tag)
        if start == end and last_end:  # an unwritten copula belongs to the syllable before it
            start, end = last_end - 1, last_end
        yield Token(each.form, tag, last_end > 0 and start <= last_end, start, end)
        last_end = max(end, last_end)
