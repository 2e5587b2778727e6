"""The tagger that is learned from a treebank: a sentence splitter, a segmenter and a tagger."""

import json
from dataclasses import asdict
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Ints, after
from sureparse.corpus.batch import Batch, nest
from sureparse.corpus.text.characters import Characters
from sureparse.corpus.text.spelling import Tokens
from sureparse.corpus.text.surface import align_with_text, lacks_text
from sureparse.corpus.vocabulary import UNKNOWN, Vocabulary
from sureparse.models.base.files import ModelFiles
from sureparse.models.base.manifest import Details, Manifest
from sureparse.models.tagger.base import TextTagger
from sureparse.models.tagger.proposals import Advice
from sureparse.models.tagger.segmenter import Language, Segmenter
from sureparse.models.tagger.sentences import Splitter
from sureparse.models.tagger.settings import TaggerSettings
from sureparse.models.tagger.tables import PARTS
from sureparse.models.tagger.tagging import TokenTagger

_CONVENTIONS = "conventions.json"
_TABLES = [f"{stage}-{part}.parquet" for stage in ("segmenter", "tags") for part in PARTS]


# The rules split these off even if the treebank, being formal prose, has none to learn from.
_CLITIC_TAGS = {"n't": "RB", "'re": "VBP", "'m": "VBP", "'ll": "MD", "wo": "MD", "ca": "MD"}


class Stages(NamedTuple):
    splitter: Splitter
    segmenter: Segmenter
    tagger: TokenTagger


class Tagger(TextTagger):
    """It unpacks its files when it first meets text, so a parser of tagged text pays nothing."""

    def __init__(self, manifest: Manifest[Details], files: ModelFiles) -> None:
        super().__init__(manifest)
        self._stored = files
        self._contents = {name: files.read(name) for name in (_CONVENTIONS, *_TABLES)}

    @classmethod
    def of(cls, manifest: Manifest[Details], stages: Stages) -> Self:
        conventions = {
            "language": stages.segmenter.language._asdict(),
            "sentences": asdict(stages.splitter),
            "rewrites": stages.segmenter.rewrites,
        }
        text = json.dumps(conventions, ensure_ascii=False, indent=1) + "\n"
        contents = {
            _CONVENTIONS: text.encode(),
            **stages.segmenter.write(),
            **stages.tagger.write(),
        }
        return cls(manifest, ModelFiles("the tagger", contents))

    @classmethod
    def _read(cls, manifest: Manifest[Details], files: ModelFiles) -> Self:
        return cls(manifest, files)

    def _write(self) -> dict[str, bytes]:
        return self._contents

    @cached_property
    def _stages(self) -> Stages:
        files = self._stored
        try:
            conventions = json.loads(files.text(_CONVENTIONS))
            language = Language(**conventions["language"])
            if TaggerSettings(kiwi=language.kiwi).kiwi != "never" and language.script != "korean":
                raise ValueError("only Korean has Kiwi")
            splitter = Splitter(**conventions["sentences"])
            splitter.split("It fails here, e.g. If a list was edited into something else.")
            segmenter = Segmenter.read(files, language, conventions["rewrites"])
            tagger = TokenTagger.read(files, language.script, len(self._tags) - 1)
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            cause = f"this file and the tagger's tables do not fit each other ({error})"
            raise files.damaged(_CONVENTIONS, cause) from None
        return Stages(splitter, segmenter, tagger)

    @cached_property
    def _tags(self) -> Vocabulary:
        return Vocabulary(self.manifest.tags)

    @property
    def splitter(self) -> Splitter:
        return self._stages.splitter

    @property
    def script(self) -> str:
        return self._stages.segmenter.language.script

    def _tag(self, tokens: Tokens, bounds: Ints, advice: Advice) -> tuple[pa.Array, np.ndarray]:
        tags, chances = self._stages.tagger.tag(tokens, bounds, advice)
        if self._stages.segmenter.language.clitics:
            forms = pc.utf8_lower(pc.replace_substring(tokens.forms, "’", "'"))
            clitics = Vocabulary(_CLITIC_TAGS).encode(forms)
            fixed = np.array([UNKNOWN, *(self._tags[tag] for tag in _CLITIC_TAGS.values())])[
                clitics
            ]
            is_negated = after(clitics == 1)
            is_negated[bounds[1:] - 1] = False
            known = (fixed != UNKNOWN) & (np.array(pc.match_substring(forms, "'")) | is_negated)
            tags[known] = fixed[known]
        return self._tags.decode(tags), chances

    def _tag_block(self, block: Batch) -> Batch:
        if block.tagging == "none":
            text = Characters.of(block.rows["text"])
            if not len(text):
                return block.with_column("tokens", nest("tokens", text.bounds))
            tokens, advice, cut = self._stages.segmenter.segment(text)
            bounds = tokens.bounds_in(text)
            start, end = text.offsets[tokens.first], text.offsets[tokens.end - 1] + 1
            kept = {"form": tokens.forms, "joined": tokens.joined, "start": start, "end": end}
        else:
            if not len(block.forms):
                return block
            spelling = align_with_text(block, lacks_text(block))
            _, advice = self._stages.segmenter.prepare(spelling.text)
            tokens, bounds, cut = spelling.tokens, block.bounds, np.ones(1, np.float32)
            kept = {name: block.flat("tokens", name) for name in ("form", "joined", "start", "end")}
        tags, chances = self._tag(tokens, bounds, advice)
        block = block.with_column("tokens", nest("tokens", bounds, tag=tags, **kept))
        return block.with_tag_doubts(1 - chances * cut)
