"""Tells apart the Korean verbs that are written alike before a vowel, by their usual arguments.

들었다 is 듣, to hear, after 소리를; and 들, to lift, after 고개를.
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Ints, ranges
from sureparse.models.tagger.rereading.recutting import Analyser, Rereader, Rereading
from sureparse.models.tagger.segmenting.tokens import Segmented
from sureparse.models.tagger.steps import TaggerStep

_VERB, _REACH = "VV", 7


class HomographCues(Rereader):
    def __init__(self, step: TaggerStep, analyser: Analyser) -> None:
        super().__init__(step, analyser)
        pairs = [pair.split("/") for pair in step.words("pairs")]
        self._pairs = {stem: pair for pair in pairs for stem in pair}
        self._before, self._after = (
            {stem: frozenset(step.words(f"{side} {stem}")) for stem in self._pairs}
            for side in ("before", "after")
        )

    def _by_argument(self, pair: list[str], forms: list[str], tags: list[str]) -> str | None:
        """The stem that the nearest cue of its clause asks for. It is the last token."""
        for at in reversed(range(len(forms) - 1)):
            form, tag, following = forms[at], tags[at], tags[at + 1]
            heads_phrase = following.startswith(("J", "V", "MA")) and following != "JKG"
            if tag.startswith(("J", "E")) or (tag.startswith(("NN", "MA")) and heads_phrase):
                # What is heard is an object: not so in 노래가 들었다 or 말에 들어서.
                is_object = following != "JKS" and forms[at + 1] != "에"
                for stem in pair:
                    if form in self._before[stem] and (is_object or stem != "듣"):
                        return stem
            # A verb in 어 shares its object with the next: 담배를 꺼내 물었다.
            if tag.startswith("E") and form not in ("어", "아"):
                break
        return None

    def _likelier(self, forms: list[str], tags: list[str], place: int) -> str:
        pair, ending = self._pairs[forms[place]], forms[place + 1]
        if ending == "어" and len(forms) > place + 2:
            for stem in pair:
                if forms[place + 2] in self._after[stem]:
                    return stem
        # Only the stem in ㄷ takes 으, but in speech the other may.
        fallback = pair[0] if ending[0] in "으은을음" else forms[place]
        return self._by_argument(pair, forms[: place + 1], tags[: place + 1]) or fallback

    def find(self, texts: pa.Array, segmented: Segmented, tags: Ints) -> list[Rereading]:
        """A stem that has no cue stays as it is."""
        tokens, bounds, _ = segmented.sentences
        is_homograph = np.array(
            pc.is_in(tokens.forms.dictionary, pa.array(list(self._pairs), pa.string()))
        )
        at = np.flatnonzero(tags[:-1] == self.tags[_VERB])
        at = at[is_homograph[np.asarray(tokens.forms.indices)[at]] & tokens.joined[at + 1]]
        endings = tokens.forms.take(at + 1).dictionary_decode()
        at = at[np.array(pc.match_substring_regex(endings, "^[어었으은을음]")) & ~tokens.joined[at]]
        rows = np.searchsorted(bounds, at, "right")
        starts, ends = np.maximum(at - _REACH, bounds[rows - 1]), np.minimum(at + 3, bounds[rows])
        which = ranges(starts, ends)
        forms = tokens.forms.take(which).dictionary_decode().to_pylist()
        named, found, first = self.tags.decode(tags[which]).to_pylist(), [], 0
        for place, start, end in zip(at.tolist(), starts.tolist(), ends.tolist(), strict=True):
            near, first = slice(first, first + end - start), first + end - start
            stem = self._likelier(forms[near], named[near], place - start)
            if stem != forms[near][place - start]:
                found.append(Rereading(place, 1, self._pairs[stem][-1], [stem], _VERB))
        return found
