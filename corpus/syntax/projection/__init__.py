"""One kind of annotation from another: phrases from dependencies, and the way back."""

from dataclasses import dataclass

import pyarrow as pa

from sureparse.corpus.batch import SCHEMA, Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.sentence import Phrase, Sentence
from sureparse.corpus.syntax.projection import korean, universal
from sureparse.corpus.syntax.projection.lifting import lift_crossing
from sureparse.corpus.trees import forest


def _is_partial(sentence: Sentence) -> bool:
    return len(sentence.arcs or []) < len(sentence.words())


@dataclass
class Projector:
    """Gives dependency trees their phrases, and counts the crossing arcs that it had to move."""

    lifted_arcs: int = 0
    lifted_sentences: int = 0

    def phrases(self, sentence: Sentence) -> list[Phrase] | None:
        if not sentence.arcs:
            return None
        if _is_partial(sentence):
            raise SureparseError(
                f"{sentence.source}: some words of {sentence.text[:40]!r} have no head. "
                "Phrases need a whole tree."
            )
        language = korean if korean.applies_to(sentence) else universal
        heads = language.heads_of(sentence)
        tree = lift_crossing(heads)
        self.lifted_arcs += tree.lifted
        self.lifted_sentences += tree.lifted > 0
        return forest(language.project(sentence, tree))

    def project(self, batch: Batch) -> Batch:
        """A partial tree gets none."""
        phrases = [None if _is_partial(each) else self.phrases(each) for each in batch.sentences()]
        return batch.with_column("phrases", pa.array(phrases, SCHEMA.field("phrases").type))

    def notice(self) -> str:
        arcs, sentences = self.lifted_arcs, self.lifted_sentences
        return (
            f"Lifted {arcs:,} crossing arc{'s' * (arcs != 1)} in {sentences:,} "
            f"sentence{'s' * (sentences != 1)} to make phrases."
        )
