"""The same phrases as `Projector` gives, for a parser's whole batch at once."""

from collections.abc import Callable
from typing import Literal

import numpy as np
import pyarrow as pa

from sureparse.corpus.arrays import Ints
from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.arcs import Arcs
from sureparse.corpus.syntax.projection.compiled.korean import project_korean, relation_bits
from sureparse.corpus.syntax.projection.compiled.trees import Projected, looked_up
from sureparse.corpus.syntax.projection.compiled.universal import project_universal, relation_role
from sureparse.corpus.syntax.projection.korean import applies_to

# A stored model names its own. One that would give other phrases needs a new name.
Scheme = Literal["korean", "universal"]
PROJECTIONS: dict[Scheme, Callable[[Batch, Arcs], Projected]] = {
    "korean": project_korean,
    "universal": project_universal,
}
_SAMPLED = 100


def roles_of(labels: pa.Array, scheme: Scheme) -> Ints:
    """A number for each relation, which is the same for those that give the same phrases."""
    roles = looked_up(labels, relation_bits if scheme == "korean" else relation_role)
    return np.unique(roles, axis=0, return_inverse=True)[1].reshape(-1)


def scheme_of(treebank: Batch) -> Scheme:
    sample = treebank.slice(0, _SAMPLED).sentences()
    return "korean" if 2 * sum(map(applies_to, sample)) > len(sample) else "universal"
