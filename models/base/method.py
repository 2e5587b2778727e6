"""How a learning method declares itself."""

from collections.abc import Callable
from dataclasses import dataclass

from sureparse.models.base.model import Model
from sureparse.models.base.settings import Settings


@dataclass(frozen=True)
class Kind:
    """A subcommand of `train`. Its models fill `column`."""

    name: str
    column: str
    summary: str


RULES = Kind("rules", "phrases", "Learn a grammar that finds phrases at the precision you choose.")
DEPENDENCY = Kind("dependency", "arcs", "Learn a dependency parser.")
CHUNKER = Kind("chunker", "chunks", "Learn a chunker from BIO columns.")
PATTERNS = Kind("patterns", "phrases", "Learn Tan's hierarchical pattern parser.")
TAGGER = Kind("tagger", "tokens", "Learn a tokeniser and tagger for raw text.")


@dataclass(frozen=True)
class Method:
    """`name` is what `--method` and the manifest say.

    `model_class` imports the class, so that loading one model does not pay for all the others.
    A method without `settings` has no `train` command. One with its `own_tagger` trains that too.
    One that `takes_corpora` learns from annotated datasets too, which workers read themselves.
    One that `takes_examples` vouches for no precision, so it may learn from a few sentences whose
    repeats say how common each is.
    `tagger_epochs` replaces the usual number for the tagger that is trained beside it.
    """

    kind: Kind
    name: str
    model_class: Callable[[], type[Model]]
    settings: type[Settings] | None = None
    own_tagger: bool = False
    takes_corpora: bool = False
    takes_examples: bool = False
    tagger_epochs: int | None = None
