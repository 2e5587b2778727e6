"""The default parser's network: feature rows, recurrent layers, then heads and labels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from sureparse.corpus.batch import bounds_from
from sureparse.corpus.compiled import Flags, Floats, Ints, kernel
from sureparse.models.dependency.decoding import best_trees
from sureparse.models.dependency.neural import attachment
from sureparse.models.dependency.neural.algebra import (
    empty,
    multiply,
    multiply_into,
    transpose,
    zeros,
)
from sureparse.models.dependency.neural.attachment import DISTANCES, ROLES
from sureparse.models.dependency.neural.marginals import to_marginals, to_shares
from sureparse.models.dependency.neural.recurrent import (
    STEP,
    Schedule,
    Trace,
    advance,
    retreat,
    schedule,
)
from sureparse.models.vectors import WIDTH, Rows, load, spread, store

SIZE = 2 * WIDTH
_SENTENCES_AT_ONCE = 48
# The part of the loss in which each word chooses its head alone. A tree's likelihood is blind to
# some changes, such as one to all root scores, and without this they drift until they overflow.
_ALONE = 0.1

Weights = dict[str, Rows]
# Gives a dropout mask for this many words.
Masking = Callable[[int], Rows]


class Words(NamedTuple):
    """Sentences as the network reads them. Word `w` sums the embeddings `rows[w]`, bar row 0."""

    bounds: Ints
    rows: Ints

    def pick(self, sentences: Ints) -> tuple["Words", Ints]:
        """Some of the sentences, and where their words came from."""
        lengths = self.bounds[sentences + 1] - self.bounds[sentences]
        bounds = bounds_from(lengths)
        places = np.arange(bounds[-1]) + np.repeat(self.bounds[sentences] - bounds[:-1], lengths)
        return Words(bounds, self.rows[places]), places

    def squares(self) -> Floats:
        """A zero for each word with each of its candidate heads."""
        return np.zeros(np.square(np.diff(self.bounds)).sum(), np.float32)

    def cells(self, heads: Ints) -> Ints:
        """Where these arcs are in the squares."""
        lengths = np.diff(self.bounds)
        row_starts = bounds_from(np.repeat(lengths, lengths))[:-1]
        return np.asarray(row_starts + heads - np.repeat(self.bounds[:-1], lengths))


class Truth(NamedTuple):
    """Each word's head and label, and whether each sentence is learnt as a projective tree."""

    heads: Ints
    labels: Ints
    projective: Flags


class Parse(NamedTuple):
    """For each word: its head's index (a root's own), its label, and the chance that both hold."""

    heads: Ints
    labels: Ints
    chances: Floats


def weight_shapes(features: int, labels: int, layers: int) -> dict[str, tuple[int, int]]:
    shapes = {"embeddings": (features, SIZE)}
    for layer in range(layers):
        for side in range(2):
            shapes |= {f"gates{layer}.{side}": (STEP, STEP), f"biases{layer}.{side}": (3, WIDTH)}
    return shapes | {
        "roles": (SIZE, ROLES * WIDTH),
        "role_biases": (1, ROLES * WIDTH),
        "distances": (DISTANCES, WIDTH),
        "judge": (1, WIDTH),
        "label_distances": (DISTANCES, WIDTH),
        "labels": (WIDTH, -(-labels // WIDTH) * WIDTH),
    }


@kernel
def _embed(embeddings: Rows, rows: Ints, vectors: Rows) -> None:
    for word in range(len(rows)):
        low = high = spread(0)
        for slot in range(rows.shape[1]):
            row = rows[word, slot]
            if row:
                low, high = low + load(embeddings, 2 * row), high + load(embeddings, 2 * row + 1)
        store(vectors, 2 * word, low)
        store(vectors, 2 * word + 1, high)


@kernel
def _learn_embeddings(rows: Ints, to_vectors: Rows, to_embeddings: Rows) -> None:
    for word in range(len(rows)):
        for slot in range(rows.shape[1]):
            for block in range(2 if rows[word, slot] else 0):
                place = 2 * rows[word, slot] + block
                change = load(to_vectors, 2 * word + block)
                store(to_embeddings, place, load(to_embeddings, place) + change)


@dataclass(frozen=True)
class ArcNetwork:
    """A name that starts with `to_` is the loss's gradient with respect to the thing named."""

    weights: Weights
    layers: int

    @classmethod
    def from_stored(cls, stored: Weights, layers: int) -> Self:
        weights = {name: empty(*array.shape) for name, array in stored.items()}
        for name, array in stored.items():
            weights[name][:] = array
        return cls(weights, layers)

    def stored(self) -> Weights:
        """The weights in half precision, which parses as well."""
        return {name: array.astype(np.float16) for name, array in self.weights.items()}

    def encode(self, words: Words, plan: Schedule) -> Rows:
        """Each word's roles, from the whole sentence."""
        vectors, trace = self._embed(words), _new_trace(0 * plan.steps, len(words.bounds))
        for layer in range(self.layers):
            vectors = self._recur(plan, layer, vectors, vectors, [trace, trace])
        return self._roles(vectors)

    def add_arc_scores(self, roles: Rows, bounds: Ints, squares: Floats) -> None:
        scorer = self.weights["distances"], self.weights["judge"]
        attachment.add_arc_scores(roles, *scorer, bounds, squares)

    def label_scores(self, roles: Rows, heads: Ints) -> tuple[Rows, Rows]:
        """The hidden layer of each word's arc, and its labels' scores."""
        hidden = empty(len(heads), WIDTH)
        attachment.describe_arcs(roles, self.weights["label_distances"], heads, hidden)
        return hidden, multiply(hidden, self.weights["labels"])

    def learn(
        self, words: Words, truth: Truth, penalties: Rows, masking: Masking, gradients: Weights
    ) -> None:
        """Fill `gradients`, which must be zero, from the true trees' negative log-likelihood."""
        weights, plan, size = self.weights, schedule(words.bounds), len(words.rows)
        masks = [masking(size) for _ in range(self.layers + 1)]
        traces = [[_new_trace(plan.steps, size) for _ in range(2)] for _ in range(self.layers)]
        vectors = self._embed(words)
        for layer in range(self.layers):
            vectors = self._recur(plan, layer, vectors, vectors * masks[layer], traces[layer])
        vectors *= masks[-1]
        roles = self._roles(vectors)

        to_roles = zeros(*roles.shape)
        self._learn_heads(roles, words, truth, to_roles, gradients)
        self._learn_labels(roles, truth, penalties, to_roles, gradients)
        multiply_into(vectors, to_roles, gradients["roles"], True)
        gradients["role_biases"] += to_roles.sum(axis=0)
        to_vectors = multiply(to_roles, transpose(weights["roles"]))
        to_vectors *= masks[-1]
        for layer in reversed(range(self.layers)):
            to_masked = zeros(size, SIZE)
            for side, trace in enumerate(traces[layer]):
                name = f"gates{layer}.{side}"
                retreat(plan, side, transpose(weights[name]), to_vectors, to_masked, trace)
                multiply_into(trace.inputs, trace.gates, gradients[name], True)
                gradients[f"biases{layer}.{side}"] += trace.gates.sum(axis=0).reshape(3, WIDTH)
            to_masked *= masks[layer]
            to_vectors += to_masked
        _learn_embeddings(words.rows, to_vectors, gradients["embeddings"])

    def _learn_heads(
        self, roles: Rows, words: Words, truth: Truth, to_roles: Rows, gradients: Weights
    ) -> None:
        shares, true = words.squares(), words.cells(truth.heads)
        self.add_arc_scores(roles, words.bounds, shares)
        to_shares(shares, words.bounds)
        # Marginals cannot see an arc whose share has been rounded to nothing.
        visible = np.minimum.reduceat(shares[true], words.bounds[:-1]) > 0
        marginals = shares.copy()
        to_marginals(marginals, words.bounds, truth.projective & visible)
        errors = (1 - _ALONE) * marginals + _ALONE * shares
        errors[true] -= 1
        scorer = self.weights["distances"], self.weights["judge"]
        to_scorer = gradients["distances"], gradients["judge"]
        attachment.learn_arcs(roles, *scorer, words.bounds, errors, to_roles, *to_scorer)

    def _learn_labels(
        self, roles: Rows, truth: Truth, penalties: Rows, to_roles: Rows, gradients: Weights
    ) -> None:
        hidden, errors = self.label_scores(roles, truth.heads)
        attachment.choose_labels(errors, penalties, truth.heads)
        errors[np.arange(len(errors)), truth.labels] -= 1
        multiply_into(hidden, errors, gradients["labels"], True)
        to_hidden = multiply(errors, transpose(self.weights["labels"]))
        to_distances = gradients["label_distances"]
        attachment.learn_descriptions(hidden, to_hidden, truth.heads, to_roles, to_distances)

    def _embed(self, words: Words) -> Rows:
        vectors = empty(len(words.rows), SIZE)
        _embed(self.weights["embeddings"], words.rows, vectors)
        return vectors

    def _recur(
        self, plan: Schedule, layer: int, vectors: Rows, seen: Rows, traces: list[Trace]
    ) -> Rows:
        """The vectors, plus what the layer's two directions make of `seen`."""
        above = empty(*vectors.shape)
        above[:] = vectors
        for side, trace in enumerate(traces):
            gates, biases = (self.weights[f"{name}{layer}.{side}"] for name in ("gates", "biases"))
            advance(plan, side, gates, biases, seen, above, trace)
        return above

    def _roles(self, vectors: Rows) -> Rows:
        roles = multiply(vectors, self.weights["roles"])
        roles += self.weights["role_biases"]
        return roles


def _new_trace(places: Ints, size: int) -> Trace:
    return Trace(places, empty(size, STEP), empty(size, STEP), empty(size, WIDTH))


@dataclass(frozen=True)
class Ensemble:
    """Networks whose scores are averaged. `penalties` is as in `choose_labels`."""

    networks: Sequence[ArcNetwork]
    penalties: Rows
    crossing: bool

    def parse(self, words: Words) -> Parse:
        """The trees with the most arcs expected to be right."""
        size, lengths = len(words.rows), np.diff(words.bounds)
        parse = Parse(
            np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size, np.float32)
        )
        # Sentences of one length keep every step's product full.
        order = np.argsort(lengths, kind="stable")[np.count_nonzero(lengths == 0) :]
        for first in range(0, len(order), _SENTENCES_AT_ONCE):
            some, places = words.pick(order[first : first + _SENTENCES_AT_ONCE])
            heads, parse.labels[places], parse.chances[places] = self._parse_together(some)
            parse.heads[places] = places[heads]
        return parse

    def _parse_together(self, words: Words) -> Parse:
        plan, squares, count = schedule(words.bounds), words.squares(), len(self.networks)
        encoded = [(network, network.encode(words, plan)) for network in self.networks]
        for network, roles in encoded:
            network.add_arc_scores(roles, words.bounds, squares)
        squares /= count
        to_shares(squares, words.bounds)
        to_marginals(squares, words.bounds, np.full(len(words.bounds) - 1, not self.crossing))
        heads = best_trees(squares, words.bounds, self.crossing)

        shares, *others = (network.label_scores(roles, heads)[1] for network, roles in encoded)
        for scores in others:
            shares += scores
        shares /= count
        labels = attachment.choose_labels(shares, self.penalties, heads)
        chances = squares[words.cells(heads)] * shares[np.arange(len(labels)), labels]
        return Parse(heads, labels, chances)
