"""Fitting the adapters and scorers by AdamW, in steps that a checkpoint can resume."""

import hashlib
import logging
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from safetensors import SafetensorError
from safetensors.torch import load, save
from torch import Tensor
from torch.nn import functional

from sureparse.corpus.arrays import Flags, Floats, Ints, bounds_from, spread
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage
from sureparse.models.dependency.chart.matrices import ArcMatrices, GoldTrees
from sureparse.models.dependency.encoder.network import EncoderNetwork
from sureparse.models.dependency.encoder.subwords import Splitter, Subwords, of_like_length
from sureparse.models.dependency.visits import visiting_order

_ADAPTER_RATE, _RATE, _WEIGHT_DECAY = 9e-4, 1.5e-3, 0.03
# The shares of the steps over which the rate rises, and falls.
_WARM_UP, _COOL_DOWN = 0.03, 0.7
_SUBWORDS_A_STEP, _STEPS_SORTED_TOGETHER = 500, 60
_TAGGING, _CUTTING, _HIDDEN_SUBWORDS = 0.25, 4.0, 0.02
_SAMPLED_STEPS = 4
_CHECKPOINT_SECONDS = 15


class Task(NamedTuple):
    """`visits` says how often each phase draws each sentence, on average.

    A network that cuts text has its pieces as the words of `subwords`: some `opens` a true word.
    """

    subwords: Subwords
    gold: GoldTrees
    conventions: Ints  # [sentences]
    visits: Floats  # [phases, sentences]
    opens: Flags  # [words or pieces]

    def digest(self) -> str:
        arrays = *self.subwords, *self.gold, self.conventions, self.visits, self.opens
        return hashlib.sha256(b"".join(each.tobytes() for each in arrays)).hexdigest()


def _minibatches(task: Task) -> Iterator[Ints]:
    random, lengths = np.random.default_rng(0), task.subwords.lengths
    for visits in task.visits:
        order = visiting_order(visits, random)
        # A tiny treebank would otherwise fill a step with copies, and have too few steps.
        size = min(_SUBWORDS_A_STEP, int(lengths[visits > 0].sum()))
        pools = -(-int(lengths[order].sum()) // (size * _STEPS_SORTED_TOGETHER)) if size else 0
        for pool in np.array_split(order, pools) if pools else ():
            groups = of_like_length(pool, lengths, size)
            yield from (groups[each] for each in random.permutation(len(groups)))


class Learner:
    """`done` counts the steps taken, of all the `steps`."""

    def __init__(
        self, network: EncoderNetwork, splitter: Splitter, task: Task, checkpoint: Path
    ) -> None:
        self._network, self._splitter, self._task = network, splitter, task
        self._checkpoint, self._weights = checkpoint, network.own_weights()
        self.steps, self.done = list(_minibatches(task)), 0
        self._word_of = bounds_from(task.opens)
        self._rates = [_RATE, _ADAPTER_RATE]
        groups = [
            [each for name, each in self._weights.items() if name.startswith("encoder") == adapts]
            for adapts in (False, True)
        ]
        self._optimiser = torch.optim.AdamW(
            [{"params": each} for each in groups],
            betas=(0.9, 0.97),
            weight_decay=_WEIGHT_DECAY,
            fused=True,
        )
        if checkpoint.exists():
            self._resume()

    def fit(self) -> None:
        if self.steps and not self.done:
            with torch.no_grad():
                self._standardise()
        self._network.train()
        saved = time.monotonic()
        try:
            while self.done < len(self.steps):
                self.step()
                if time.monotonic() - saved > _CHECKPOINT_SECONDS:
                    self._save()
                    saved = time.monotonic()
        finally:
            self._save()

    def _standardise(self) -> None:
        network = self._network
        samples = (self._task.subwords.pick(each)[0] for each in self.steps[:_SAMPLED_STEPS])
        ends = torch.cat(
            [network.word_ends(network.encode(self._splitter.windows(x)), x) for x in samples]
        )
        network.centre.copy_(ends.mean(0))
        network.scale.copy_(1 / (ends.std(0, correction=0) + 0.1))

    def step(self) -> None:
        """Its randomness is its own, so a run that resumes goes on as it would have."""
        network, task, sentences = self._network, self._task, self.steps[self.done]
        torch.manual_seed(self.done)
        pieces, places = task.subwords.pick(sentences)
        opens = task.opens[places]
        subwords = pieces.joined(opens)
        gold, bounds = task.gold.pick(sentences, self._word_of[places[opens]]), subwords.bounds
        hidden = np.random.default_rng(self.done).random(len(subwords.ids)) < _HIDDEN_SUBWORDS
        subwords.ids[hidden] = self._splitter.hidden
        vectors = network.encode(self._splitter.windows(subwords))
        ends = network.word_ends(vectors, subwords)
        words = network.in_context(ends, bounds, spread(task.conventions[sentences], bounds))

        scores, matrices = network.arc_scores(words, bounds), ArcMatrices(bounds)
        matrices.values[: matrices.size] = scores.detach().cpu().numpy()
        errors = matrices.gradients(gold)[: matrices.size]
        # This has the gradient of the trees' likelihood, which the chart has worked out.
        loss = scores @ torch.from_numpy(errors).to(scores.device) / len(words)
        labels, given = network.label_scores(words, gold.heads), network.tensor(gold.labels)
        known = given >= 0
        loss += functional.cross_entropy(labels[known], given[known], reduction="sum") / len(words)
        for layer, tags in zip(network.tags, gold.tags.T, strict=True):
            loss += _TAGGING * functional.cross_entropy(layer(words), network.tensor(tags))
        if network.sizes.cuts:
            cuts, wanted = network.cut_scores(vectors, pieces), network.tensor(opens).float()
            loss += _CUTTING * functional.binary_cross_entropy_with_logits(cuts, wanted)
        loss.backward()

        share = (self.done + 0.5) / len(self.steps)
        for group, rate in zip(self._optimiser.param_groups, self._rates, strict=True):
            group["lr"] = rate * min(share / _WARM_UP, 1, (1 - share) / _COOL_DOWN)
        torch.nn.utils.clip_grad_norm_(self._weights.values(), 3.0)
        self._optimiser.step()
        self._optimiser.zero_grad()
        self.done += 1

    def _save(self) -> None:
        tensors: dict[str, Tensor] = {"done": torch.tensor(self.done)}
        for name, weights in self._weights.items():
            tensors[name] = weights.detach()
            tensors |= {f"{name}/{k}": v for k, v in self._optimiser.state[weights].items()}
        content = save({name: each.cpu().contiguous() for name, each in tensors.items()})
        try:
            storage.write(str(self._checkpoint), content)
        except SureparseError as error:
            error.add_note("Checkpoints go under XDG_CACHE_HOME: set it to a folder with room.")
            raise

    def _resume(self) -> None:
        try:
            tensors = load(self._checkpoint.read_bytes())
        except SafetensorError:
            raise SureparseError(
                f"{self._checkpoint} is damaged. Delete it, to start again."
            ) from None
        self.done = int(tensors.pop("done"))
        logging.getLogger("sureparse.models").warning(
            f"Resuming at step {self.done:,} of {len(self.steps):,}, from {self._checkpoint}."
        )
        for key, values in tensors.items():
            name, _, moment = key.partition("/")
            weights = self._weights[name]
            if moment:
                self._optimiser.state[weights][moment] = values.to(weights.device, copy=True)
            else:
                weights.data.copy_(values)
