"""Training Chung's parser: counting, a shard of the treebank at a time."""

from collections.abc import Callable, Iterable
from dataclasses import asdict
from functools import partial

import numpy as np

from sureparse.analysis.scoring.score import percent
from sureparse.corpus.batch import Batch
from sureparse.corpus.syntax.arcs import arcs_of
from sureparse.corpus.syntax.chunked_words import find_units
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.base.manifest import Manifest
from sureparse.models.dependency.chung import candidates, distances, lexical
from sureparse.models.dependency.chung.lexicon import SplitTags, collect_symbols, spell
from sureparse.models.dependency.chung.model import ChungDetails, ChungParser, Reader, shards
from sureparse.models.dependency.chung.morphemes import find_morphemes
from sureparse.models.dependency.chung.restoring import spell_kinds
from sureparse.models.dependency.chung.settings import ChungSettings
from sureparse.models.dependency.chung.tallies import Tally
from sureparse.models.dependency.parser import learnable, parser_details, with_one_root

CountShard = Callable[[Batch], dict[str, Tally]]
# Counts every shard, and adds up the tables of each name.
CountAll = Callable[[CountShard, Iterable[Batch]], dict[str, Tally]]

_MOST_LEFT_HEADED = 3.0


def count_in_turn(count_shard: CountShard, parts: Iterable[Batch]) -> dict[str, Tally]:
    counted = [count_shard(part) for part in parts]
    return {name: Tally.merge([each[name] for each in counted]) for name in counted[0]}


def learn_parser(
    treebank: Batch, settings: ChungSettings, count_all: CountAll = count_in_turn
) -> ChungParser:
    used = with_one_root(treebank.select(learnable(treebank)))
    reader, left_headed = make_reader(used, settings)
    details = ChungDetails(
        **vars(parser_details(treebank, used)), left_headed_percent=round(left_headed, 2)
    )
    tags = Vocabulary.counted(used.tags).symbols
    manifest = Manifest("dependency", "paper", details, asdict(settings), tags)
    if left_headed > _MOST_LEFT_HEADED:
        manifest.details.notices.append(
            f"This treebank is not head-final: {left_headed:.1f}% of the arcs between chunked "
            "words have their head on the left, and --method paper gets all of those wrong. "
            "The default method learns them."
        )
    tallies = count_all(partial(_count_shard, reader), shards(used))
    if settings.model == "3":
        tallies |= count_all(
            partial(_count_choices, reader, tallies[candidates.GRAMMAR]), shards(used)
        )
    return ChungParser(manifest, reader, tallies)


def make_reader(treebank: Batch, settings: ChungSettings) -> tuple[Reader, float]:
    """The reader of a treebank's symbols, and the percentage of its arcs that are left-headed."""
    units, arcs = find_units(treebank), arcs_of(treebank)
    morphemes, heads = find_morphemes(treebank, units), units.project(arcs.heads)
    splits = None
    if settings.split_tags:
        splits = SplitTags.learn(morphemes, heads, settings.long_distance)
    spelled = spell(morphemes, settings.lexical, splits)
    symbols = collect_symbols(spelled, {"kind": spell_kinds(treebank, units)})
    lengths = heads - np.arange(len(heads))
    left_headed = percent(int((lengths < 0).sum()), int((lengths != 0).sum()))
    return Reader(settings, symbols, Vocabulary.counted(arcs.labels), splits), left_headed


def _count_shard(reader: Reader, shard: Batch) -> dict[str, Tally]:
    (words, _), arcs, settings = reader.read(shard), arcs_of(shard), reader.settings
    heads = words.units.project(arcs.heads)
    tallies = lexical.count(words.sentences, heads, settings)
    if settings.uses_distance:
        tallies |= distances.count(words.sentences, heads, settings)
    return tallies | words.count(arcs.heads, reader.labels.encode(arcs.labels), len(reader.labels))


def _count_choices(reader: Reader, grammar: Tally, shard: Batch) -> dict[str, Tally]:
    words, _ = reader.read(shard)
    heads = words.units.project(arcs_of(shard).heads)
    return candidates.count(words.sentences, heads, grammar, reader.settings)
