"""Sentences as patterns see them: tags by their class, with no spacing and no closing mark."""

from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import bounds_from, owners_of
from sureparse.corpus.batch import Batch, nest
from sureparse.corpus.languages import data_text
from sureparse.corpus.languages.tagsets import detect_tagset

_NO_CLASSES = "# Tag classes: a class, then the tags in it. A * stands for any letters.\n"


@dataclass(frozen=True)
class View:
    """`classes` is the text of a model's classes.txt.

    `closers` are the classes that the treebank leaves outside its trees at a sentence's end.
    """

    classes: str
    closers: Sequence[str] = ()

    @classmethod
    def learn(cls, treebank: Batch) -> Self:
        is_sinica = detect_tagset(treebank.tags.to_pylist()) == "sinica"
        classes = data_text("classes-sinica.txt") if is_sinica else _NO_CLASSES
        lengths = np.diff(treebank.bounds)
        rows = owners_of(treebank.bounds_of("phrases"))
        reach = np.zeros(len(treebank), np.int32)
        np.maximum.at(reach, rows, treebank.indices("phrases", "end"))
        parsed = reach > 0
        lasts = cls(classes).classify(treebank.tags.take(treebank.bounds[1:][parsed] - 1))
        ends = pa.table({"class": lasts, "outside": (reach < lengths)[parsed].astype(float)})
        shares = ends.group_by("class").aggregate([("outside", "mean")]).to_pylist()
        return cls(classes, sorted(each["class"] for each in shares if each["outside_mean"] > 0.5))

    def classify(self, tags: pa.Array) -> pa.Array:
        lines = [line.split() for line in self.classes.splitlines() if not line.startswith("#")]
        # Sinica's tags have square brackets, which must not open a set of letters.
        patterns = [(each.replace("[", "[[]"), line[0]) for line in lines for each in line[1:]]
        encoded = tags.dictionary_encode()
        names = [
            next((name for pattern, name in patterns if fnmatchcase(tag, pattern)), tag)
            for tag in encoded.dictionary.to_pylist()
        ]
        return pa.array(names, pa.string()).take(encoded.indices)

    def of(self, batch: Batch) -> Batch:
        """Token indices stay as they were. A treebank's phrases may end one token too late."""
        classes, lengths = self.classify(batch.tags), np.diff(batch.bounds)
        rows = np.flatnonzero(lengths)
        lasts = batch.bounds[rows + 1] - 1
        closed = np.asarray(pc.is_in(classes.take(lasts), pa.array(self.closers, pa.string())))
        kept = np.ones(len(classes), np.bool_)
        kept[lasts[closed]] = False
        lengths[rows[closed]] -= 1
        forms, tags = batch.forms.filter(kept), classes.filter(kept)
        return batch.with_column(
            "tokens", nest("tokens", bounds_from(lengths), form=forms, tag=tags)
        )
