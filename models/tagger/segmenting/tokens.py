"""How a tagger cuts text, and the tokens that it passes from step to step."""

from typing import Any, NamedTuple, Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from sureparse.corpus.arrays import Ints
from sureparse.corpus.languages.profiles import Profile
from sureparse.corpus.text.spelling import Tokens
from sureparse.models.tagger.segmenting.advice import Advice
from sureparse.models.tagger.steps import Steps


class Tokenisation(NamedTuple):
    """`kiwi` is the setting, and the later fields are what a treebank showed of its tokens.

    `inner_marks` is the punctuation that the treebank has inside longer tokens. Text is cut
    `by_word` if each word between spaces can be cut on its own. `spaced_tokens` may have a space
    inside them. In a `multiword` token, such as French du, the words are not spelled as written.
    """

    steps: Steps
    kiwi: str = "never"
    inner_marks: str = ""
    by_word: bool = False
    spaced_tokens: bool = False
    multiword: bool = False

    @property
    def language(self) -> Profile:
        return self.steps.language

    def stored(self) -> dict[str, Any]:
        """The steps have a file of their own."""
        return {name: value for name, value in self._asdict().items() if name != "steps"}


class Tokenised(NamedTuple):
    """Sentence `i` has `tokens[bounds[i]:bounds[i + 1]]`. Text cut by word has no advice."""

    tokens: Tokens
    bounds: Ints
    advice: Advice | None = None


class Segmented(NamedTuple):
    """Tokens with their offsets in their sentences, and the chance that each is rightly cut."""

    sentences: Tokenised
    starts: Ints
    ends: Ints
    chances: NDArray[np.float32]

    def respelled(self, sources: Ints, places: Ints, forms: pa.Array) -> Self:
        """Copies of the tokens `sources`, which never fall, with new `forms` at some `places`."""
        tokens, bounds, _ = self.sentences
        coded, sources = (
            pa.concat_arrays([tokens.forms.dictionary, forms]).dictionary_encode(),
            sources.astype(np.intp),
        )
        numbers = np.asarray(tokens.forms.indices)[sources]
        numbers[places] = np.asarray(coded.indices)[len(tokens.forms.dictionary) :]
        starts, ends = tokens.first[sources], tokens.end[sources]
        spelled = pa.DictionaryArray.from_arrays(numbers, coded.dictionary, safe=False)
        tokens = Tokens(spelled, tokens.joined[sources], starts, ends)
        bounds = np.searchsorted(sources, bounds.astype(np.intp)).astype(np.int32)
        return type(self)(Tokenised(tokens, bounds), starts, ends, self.chances[sources])
