"""What the segmenter and the token tagger each learn, and its files."""

from collections.abc import Container
from typing import NamedTuple, Self

from sureparse.corpus.compiled.hashing import KeyTable
from sureparse.models.base.files import ModelFiles, arrays_to_bytes
from sureparse.models.tagger.labelling.labeller import Labeller
from sureparse.models.tagger.labelling.memory import Lexicon
from sureparse.models.tagger.labelling.problem import Choices

PARTS = ("choices", "lexicon", "features", "network")


class LabellerTables(NamedTuple):
    """`keys` lead to the groups of `choices`."""

    keys: KeyTable
    choices: Choices
    lexicon: Lexicon
    labeller: Labeller

    def write(self, name: str) -> dict[str, bytes]:
        choices = {"keys": self.keys.keys, **self.choices._asdict()}
        return {
            f"{name}-choices.parquet": arrays_to_bytes(choices),
            f"{name}-lexicon.parquet": self.lexicon.to_bytes(),
            **self.labeller.write(name),
        }

    @classmethod
    def read(
        cls, files: ModelFiles, name: str, classes: int, keyless: int, lexical: Container[str] = ()
    ) -> Self:
        """`keyless` is the number of groups that no key leads to."""
        arrays = files.arrays(f"{name}-choices.parquet")
        keys = KeyTable(arrays["keys"])
        groups = len(keys.keys) + keyless
        choices = Choices.checked(arrays["labels"], arrays["bounds"], groups, classes)
        lexicon = Lexicon.read(files, f"{name}-lexicon.parquet")
        return cls(keys, choices, lexicon, Labeller.read(files, name, classes, lexical))
