"""The tagger that is learned from a treebank: a sentence splitter, a segmenter and a tagger."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, Self

from sureparse.corpus.batch import Batch
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.base.files import ModelFiles
from sureparse.models.base.folder import CHECKSUMS
from sureparse.models.base.manifest import MANIFEST, Details, Manifest
from sureparse.models.tagger.base import TextTagger
from sureparse.models.tagger.labelling.tables import PARTS
from sureparse.models.tagger.morphology import Morphologizer
from sureparse.models.tagger.pipeline import LEARNED_LATER, Networks, Pipeline, usable_steps
from sureparse.models.tagger.segmenting.known_words import KnownWords
from sureparse.models.tagger.segmenting.segmenter import Segmenter
from sureparse.models.tagger.segmenting.tokens import Tokenisation
from sureparse.models.tagger.sentences import LearnedSplitter, Splitter
from sureparse.models.tagger.settings import TaggerSettings
from sureparse.models.tagger.spacing.spacer import Spacer
from sureparse.models.tagger.steps import Steps
from sureparse.models.tagger.tagging.homographs import Homographs
from sureparse.models.tagger.tagging.token_tagger import TokenTagger

_CONVENTIONS = "conventions.json"
_TABLES = [f"{stage}-{part}.parquet" for stage in ("segmenter", "tags") for part in PARTS]
# The more words a block has, the more of them are alike.
_BY_WORD_BLOCK_CHARACTERS = 1_000_000


def _to_json(conventions: dict[str, Any]) -> bytes:
    return (json.dumps(conventions, ensure_ascii=False, indent=1) + "\n").encode()


def _tokenisation(fields: dict[str, Any], steps: Steps | None) -> Tokenisation:
    script, clitics = fields.pop("script", None), fields.pop("clitics", False)
    tokenisation = Tokenisation(steps or Steps.unlisted(script, clitics), **fields)
    if TaggerSettings(kiwi=fields["kiwi"]).kiwi != "never" and not tokenisation.language.kiwi:
        raise ValueError("Kiwi does not analyse this language")
    return tokenisation


class Tagger(TextTagger):
    """It unpacks its files when it first meets text, so a parser of tagged text pays nothing."""

    def __init__(self, manifest: Manifest[Details], files: ModelFiles) -> None:
        for name in (_CONVENTIONS, *_TABLES):
            files.read(name)
        own = {k: v for k, v in files.contents.items() if k not in (MANIFEST, CHECKSUMS)}
        self._stored, self._tags = ModelFiles(files.origin, own), Vocabulary(manifest.tags)
        steps = Steps.read(files)
        with self._unpacking():
            self._conventions = dict(json.loads(files.text(_CONVENTIONS)))
            self._tokenisation = _tokenisation(dict(self._conventions["language"]), steps)
        super().__init__(manifest, usable_steps(self._tokenisation, self._tags))

    def __reduce__(self) -> tuple[Any, ...]:
        state = {"fixed_words": self.fixed_words, "cutter": self.cutter}
        return type(self), (self.manifest, self._stored), state

    @classmethod
    def of(cls, manifest: Manifest[Details], networks: Networks) -> Self:
        """It splits sentences by the rules alone, until it is given a splitter."""
        tokenisation = networks.segmenter.tokenisation
        conventions = {
            "language": tokenisation.stored(),
            "sentences": Splitter().stored(),
            "rewrites": networks.segmenter.rewrites,
        }
        contents = (
            usable_steps(tokenisation, Vocabulary(manifest.tags)).without(LEARNED_LATER).write()
        )
        contents[_CONVENTIONS] = _to_json(conventions)
        for network in networks:
            contents |= network.write() if network else {}
        return cls(manifest, ModelFiles("the tagger", contents))

    def with_steps(self, steps: Steps) -> Self:
        return self._with_files(steps.write())

    def with_learned(self, name: str, part: Spacer | Homographs | None) -> Self:
        """With the newest version of this step, and what was learned for it."""
        step = Steps.newest(self.language).get(name)
        if part is None or step is None:
            return self
        return self._with_files(part.write() | self.steps.with_step(step).write())

    def with_splitter(self, splitter: LearnedSplitter) -> Self:
        conventions = self._conventions | {"sentences": splitter.stored()}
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
    def _pipeline(self) -> Pipeline:
        files, tokenisation = self._stored, self._tokenisation
        with self._unpacking():
            networks = Networks(
                Segmenter.read(files, tokenisation, self._conventions["rewrites"]),
                TokenTagger.read(files, tokenisation, len(self._tags) - 1),
                KnownWords.read(files) if tokenisation.by_word else None,
            )
            known, steps = networks.known, self.steps
            spacer = Spacer.read(files, known.table) if known and steps.get("spacing") else None
            homographs = Homographs.read(files) if steps.get("homographs") else None
        return Pipeline(networks, steps, self._tags, spacer, homographs)

    @property
    def known_words(self) -> KnownWords | None:
        return self._pipeline.networks.known

    @cached_property
    def splitter(self) -> Splitter:
        with self._unpacking():
            splitter = LearnedSplitter.read(
                self._conventions["sentences"], self._stored, self.steps
            )
            splitter.split("It fails here, e.g. If a list was edited into something else.")
        return splitter

    @cached_property
    def morphologizer(self) -> Morphologizer | None:
        return Morphologizer.read(self._stored)

    @property
    def _block_characters(self) -> int:
        return (
            _BY_WORD_BLOCK_CHARACTERS if self._tokenisation.by_word else super()._block_characters
        )

    def _tag_block(self, block: Batch) -> Batch:
        return self._pipeline.tag(block, self.cutter)
