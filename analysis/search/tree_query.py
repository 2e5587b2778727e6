"""The nodes that fit a tree pattern."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pyarrow as pa

from sureparse.analysis.search.matcher import Matcher, tree_columns
from sureparse.analysis.search.pattern import Name, Pattern, loosened, names_in
from sureparse.analysis.search.query import Clues, Matches, Query, Question
from sureparse.analysis.words.reading import Reading
from sureparse.corpus.batch import Batch


@dataclass(frozen=True)
class TreeQuery(Query):
    """The cut-offs apply to the node that is the hit. Tags and words have no confidence."""

    fields: ClassVar[Mapping[str, pa.DataType]] = {"label": pa.string()}

    reading: Reading
    pattern: Pattern
    source: str

    @property
    def columns(self) -> list[str]:
        return tree_columns(self.reading)

    def find(self, batch: Batch) -> Matches:
        matcher = Matcher(batch, self.reading)
        nodes, confidences = np.flatnonzero(matcher.fits(self.pattern)), None
        if self.reading.column == "phrases":
            nodes = nodes[matcher.of_phrases(self.reading.sure(batch), nodes, True)]
            each = np.array(batch.flat("phrases", "confidence").fill_null(np.nan))
            confidences = matcher.of_phrases(each, nodes, np.nan)
        return Matches(
            matcher.forest.start[nodes],
            matcher.forest.end[nodes],
            confidences,
            lambda which: [matcher.labels(nodes[which])],
            {("seen", _spelt(name)) for name in matcher.seen},
        )

    def _unseen(self, clues: Clues) -> list[Name]:
        return [name for name in names_in(self.pattern) if ("seen", _spelt(name)) not in clues]

    def advise(self, clues: Clues) -> list[str]:
        unseen = dict.fromkeys(map(_spelt, self._unseen(clues)))
        return [f"No label, tag or word of the dataset is {' or '.join(unseen)}."] * bool(unseen)

    def rewordings(self, clues: Clues) -> Iterator[Question]:
        unseen = [name for name in self._unseen(clues) if not name.is_regex]
        yield from (Question(text=name.text) for name in unseen if name.text.strip())
        # Such as St. Louis, or red, white: the marks were taken for relations.
        if re.fullmatch(r"[\w\s.,:;!?&%'’-]+", self.source):
            yield Question(text=self.source)
        for prefix in ("i@", "lemma@", "@"):
            source = self.source
            for name in reversed(unseen):
                rest = re.sub(r"^(i|lemma)?@", "", source[name.at :])
                source = source[: name.at] + prefix + rest
            yield Question(source)
        if not unseen:
            yield Question(loosened(self.source))


def _spelt(name: Name) -> str:
    return name.prefix + (f"/{name.text}/" if name.is_regex else name.text)
