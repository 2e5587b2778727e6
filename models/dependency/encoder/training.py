"""Training the accurate parser. It never learns from the sentences that calibrate it."""

import hashlib
import os
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import torch

from sureparse.analysis.scoring.score import Table, percent
from sureparse.corpus.arrays import last_where, or_else
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.languages.tagsets import is_punctuation
from sureparse.corpus.syntax.arcs import where_tag
from sureparse.corpus.syntax.conllu_record import morphology_of
from sureparse.corpus.text.alignment import as_raw
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.base.model import Model
from sureparse.models.dependency.chart.held_out import calibrate
from sureparse.models.dependency.chart.lessons import Lessons
from sureparse.models.dependency.encoder.backend import load_encoder, use_threads
from sureparse.models.dependency.encoder.learning import Learner, Task
from sureparse.models.dependency.encoder.model import EncoderDetails, EncoderParser
from sureparse.models.dependency.encoder.network import EncoderNetwork
from sureparse.models.dependency.encoder.pretrained import Pretrained
from sureparse.models.dependency.encoder.settings import EncoderSettings
from sureparse.models.dependency.encoder.sizes import NO_TAG, Sizes
from sureparse.models.dependency.encoder.subwords import Splitter
from sureparse.models.tagger.base import TextTagger

# Shows, while its block runs, the share of the work that the function says is done.
Watch = Callable[[Callable[[], float]], AbstractContextManager[object]]

_ENOUGH_WORDS, _USUAL_EPOCHS = 400_000, (2, 30)
# Where conventions differ, training ends on the parser's own, for this share of the epochs again.
_LAST_PHASE = 1.5
_MOST_TAGS = 1000


def _word_tags(batch: Batch) -> dict[str, pa.Array]:
    """A word of several morphemes has the tag of its last, bar punctuation."""
    starts = batch.word_starts
    last = or_else(last_where(~where_tag(batch, is_punctuation), starts), starts[1:] - 1)
    upos, _, feats = morphology_of(batch)
    kinds = {"tag": batch.tags.take(last), "upos": upos, "feats": feats}
    return {kind: values.fill_null(NO_TAG) for kind, values in kinds.items()}


def checkpoint_folder() -> Path:
    cache = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(cache, "sureparse", "checkpoints")


def learn_parser(
    treebank: Batch,
    settings: EncoderSettings,
    cross_tagged: Batch | None = None,
    retagged: Batch | None = None,
    threads: int = 1,
    watch: Watch = nullcontext,
    tagger: Model | None = None,
) -> EncoderParser:
    """The batches are those of `Lessons.of`. The same call again resumes from its checkpoint.

    A parser that cuts words is calibrated on its own cuts, as the `tagger` tags them.
    """
    lessons = Lessons.of(treebank, settings, cross_tagged, retagged)
    pretrained = Pretrained.find(settings.encoder)
    use_threads(threads)
    encoder, tokenizer = load_encoder(pretrained.folder())
    depth, splitter = encoder.config.num_hidden_layers, Splitter(tokenizer, encoder.config)
    if settings.encoder_layers > depth:
        raise SureparseError(f"--encoder-layers is {settings.encoder_layers}; give 1 to {depth}.")
    layers = settings.encoder_layers or -(-2 * depth // 3)

    tags = _word_tags(lessons.given)
    if lessons.given.joined.any():
        del tags["feats"]
    known = {kind: Vocabulary.counted(values, most=_MOST_TAGS) for kind, values in tags.items()}
    labels, gold = lessons.trees(np.stack([known[k].encode(v) for k, v in tags.items()], axis=1))
    names = {kind: each.symbols for kind, each in known.items()}
    cuts = not lessons.language.spaces and not lessons.given.joined.any()
    sizes = Sizes(layers, layers // 4, len(labels), names, len(settings.convention), cuts)
    epochs = settings.epochs or int(np.clip(_ENOUGH_WORDS // len(gold.heads), *_USUAL_EPOCHS))
    visits = epochs * lessons.weights * ~lessons.held_out
    last = _LAST_PHASE * visits * (lessons.conventions == 0) * lessons.conventions.any()
    subwords, opens = (
        splitter.split_in_pieces(lessons.given)
        if cuts
        else (splitter.split(lessons.given), np.ones(len(gold.heads), np.bool_))
    )
    task = Task(subwords, gold, lessons.conventions, np.stack([visits, last]), opens)

    torch.manual_seed(0)
    network = EncoderNetwork(encoder, sizes).place()
    name = hashlib.sha256(f"{task.digest()} {sizes} {pretrained.checksum}".encode()).hexdigest()
    checkpoint = checkpoint_folder() / f"{name[:32]}.safetensors"
    learner = Learner(network, splitter, task, checkpoint)
    with watch(lambda: learner.done / max(len(learner.steps), 1)):
        learner.fit()
    weights = {k: v.detach().half().cpu().numpy() for k, v in network.own_weights().items()}

    details = EncoderDetails(**vars(lessons.details), encoder=pretrained, sizes=sizes)
    parser = EncoderParser(lessons.manifest("encoder", settings, details), labels, weights)
    if lessons.examined and lessons.predicted is not None:
        _choose_tags(
            parser, *(x.select(lessons.held_out) for x in (lessons.given, lessons.predicted))
        )
    examined, parser.tagger = lessons.examined, tagger
    if examined and isinstance(parser.tagger, TextTagger) and parser.tagger.cutter:
        examined = examined | {"predicted": parser.tagger.tag_sentences(as_raw(lessons.gold))}
    calibrate(parser, lessons.gold, examined)
    checkpoint.unlink(missing_ok=True)
    return parser


def _choose_tags(parser: EncoderParser, gold: Batch, tagged: Batch) -> None:
    """Let the network give the kinds of tag on which it beats the tagger."""
    details, expected = parser.manifest.details, _word_tags(gold)
    details.better_tags = list(details.sizes.tags)
    rivals = _word_tags(tagged), _word_tags(parser.analyse(tagged).batch)
    right = {
        kind: [pc.sum(pc.equal(each[kind], expected[kind])).as_py() for each in rivals]
        for kind in details.sizes.tags
    }
    details.better_tags = [kind for kind, (theirs, own) in right.items() if own > theirs]
    rows: list[list[str | int | float]] = [
        [kind, *(percent(each, int(gold.word_bounds[-1])) for each in right[kind])]
        for kind in details.better_tags
    ]
    if rows:
        title = "Tags that the encoder gives, on held-out words"
        details.tables.append(Table(title, ["Kind", "Tagger", "Encoder"], rows))
