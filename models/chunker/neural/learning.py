"""The second half of the default chunker's training: a network for the rules' exceptions."""

from collections.abc import Sequence
from dataclasses import asdict

from sureparse.corpus.batch import Batch
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.base.manifest import Manifest
from sureparse.models.chunker.base import ChunkerDetails
from sureparse.models.chunker.matching import RuleMatcher
from sureparse.models.chunker.neural.decoding import class_count, classes_of, learn_candidates
from sureparse.models.chunker.neural.features import TAG_COLUMN, Features, all_rows
from sureparse.models.chunker.neural.induction import with_figures
from sureparse.models.chunker.neural.model import Chunker
from sureparse.models.chunker.notation import ChunkRule, write_rules
from sureparse.models.chunker.settings import ChunkerSettings
from sureparse.models.chunker.tags import ChunkTags
from sureparse.models.chunker.units import token_attributes
from sureparse.models.nn.feedforward import fit

_HEADER = """\
Chunk rules. The first rule whose conditions all hold gives a token its chunk tag.
`->` is final. `?>` proposes, and the network may overrule it. Put your own rules first.
support: the training tokens that the rule decided. error: the percentage that it got wrong."""
# Small treebanks need more passes to make as many updates.
_LEAST_UPDATES = 20_000


def learn_exceptions(
    treebank: Batch, rules: Sequence[ChunkRule], settings: ChunkerSettings
) -> Chunker:
    tags, tokens, bounds = ChunkTags.of(treebank), token_attributes(treebank), treebank.bounds
    gold, labels = tags.of_tokens(treebank), tags.labels.symbols
    matched, proposed, _ = RuleMatcher(rules, labels).match(tokens, bounds)
    rule_text = write_rules(with_figures(rules, matched, matched[proposed != gold]), _HEADER)

    features = Features.learn(tokens, bounds, len(tags))
    targets, classes = classes_of(gold), class_count(len(tags))
    table = features.table(tokens, bounds, proposed)
    network = fit(
        all_rows(table, features.slots, bounds),
        targets,
        features.size,
        classes,
        epochs=max(settings.epochs, _LEAST_UPDATES // max(len(gold), 100)),
        rate=0.2,
        feature_dropout=0.2,
    )
    candidates = learn_candidates(table[TAG_COLUMN], targets, (features.tag_values, classes))
    pos_tags = Vocabulary.counted(treebank.tags).symbols
    manifest = Manifest(
        "chunker", "default", ChunkerDetails(labels=labels), asdict(settings), pos_tags
    )
    return Chunker(manifest, rule_text, features, network, candidates)
