"""Gives each token a tag, from its spelling, its neighbours and what the treebank did with them."""

from collections.abc import Container, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from sureparse.corpus.arrays import Ints, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled.hashing import Keys, KeyTable, scattered
from sureparse.corpus.languages.profiles import Profile
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.base.files import ModelFiles
from sureparse.models.tagger.labelling.labeller import Labeller
from sureparse.models.tagger.labelling.memory import (
    LabelMemory,
    Lexicon,
    commonest,
    second_commonest,
)
from sureparse.models.tagger.labelling.problem import (
    PROPOSED,
    Choices,
    Features,
    Labelled,
    LexicalFeatures,
    Neighbourhood,
    Problem,
    labels_by_group,
)
from sureparse.models.tagger.labelling.tables import LabellerTables
from sureparse.models.tagger.segmenting.tokens import Tokenisation, Tokenised
from sureparse.models.tagger.tagging.features import (
    IN_CONTEXT,
    IN_CORPUS,
    LONG_AFFIXES,
    OF_AFFIXES,
    OF_FORMS,
    SHIFTS,
    Context,
    Types,
    pair_features,
)

# A form seen this often takes only the tags that it had, and not those that look like slips.
_FAMILIAR, _LEAST_SHARE = 60, 0.002
_LEAST_GUESSED_SHARE = 0.01
_OTHER_WORDS, _OTHER_SYMBOLS = 0, 1


class TaggedCorpus(NamedTuple):
    """Raw text as an earlier tagger tagged it: each token's form, with its case, and its tag."""

    keys: Keys
    tags: Ints

    @classmethod
    def of(cls, tagged: Batch, tags: Vocabulary, language: Profile) -> Self:
        types = Types(tagged.coded_forms, tagged.joined, tagged.bounds, language)
        types.set_circled_apart()
        return cls(types.memory_key(IN_CORPUS)[types.of_token], tags.encode(tagged.coded_tags))


def _group_keys(types: Types, memories: Container[str]) -> Keys:
    """A corpus is large enough to tell Park from park."""
    return types.memory_key(IN_CORPUS) if IN_CORPUS in memories else types.forms


def _groups(types: Types, keys: Keys, familiar: KeyTable) -> NDArray[np.int32]:
    """Each familiar form has its own group, and so has each familiar category of symbols."""
    numbers = familiar.find(keys)
    others = np.flatnonzero(types.is_symbol & (numbers == 0))
    numbers[others] = familiar.find(scattered(types.categories[others]))
    return np.where(numbers > 0, numbers + 1, types.is_symbol).astype(np.int32)[types.of_token]


def _learn_groups(
    types: Types, keys: Keys, tags: Ints, corpus: TaggedCorpus | None
) -> tuple[KeyTable, Choices]:
    """A new symbol takes a tag that mostly goes to symbols, and to its category if any does."""
    forms, is_symbol = keys[types.of_token], types.is_symbol[types.of_token]
    counts = np.bincount(tags)
    of_symbols = np.bincount(tags[is_symbol], minlength=len(counts))
    for_symbols = 2 * of_symbols > counts
    frequent = KeyTable.counted(np.append(forms, corpus.keys) if corpus else forms, _FAMILIAR)
    typical = is_symbol & for_symbols[tags]
    categories = scattered(types.categories)[types.of_token[typical]]
    familiar = KeyTable.counted(
        np.concatenate([frequent.keys, forms[is_symbol & ~typical], categories])
    )
    groups = _groups(types, keys, familiar)
    seen = labels_by_group(groups, tags, share=_LEAST_SHARE / 10)
    own = groups > _OTHER_SYMBOLS
    seen |= labels_by_group(groups[own], tags[own], share=_LEAST_SHARE)
    seen |= labels_by_group(familiar.find(categories) + 1, tags[typical])
    if corpus:
        in_corpus = labels_by_group(
            familiar.find(corpus.keys), corpus.tags, 1, _LEAST_GUESSED_SHARE
        )
        seen |= {n + 1: found | seen.get(n + 1, set()) for n, found in in_corpus.items() if n}
    every = np.flatnonzero(counts)
    seen[_OTHER_WORDS] = {PROPOSED, *(seen.get(_OTHER_WORDS) or every.tolist())}
    fitting = next(each for each in (for_symbols, of_symbols, counts) if each.any())
    seen[_OTHER_SYMBOLS] = set(np.flatnonzero(fitting).tolist())
    return familiar, Choices.of([seen.get(n) or {PROPOSED} for n in range(len(familiar) + 1)])


def _learn_memories(types: Types, tags: Ints) -> tuple[dict[str, LabelMemory], dict[str, Keys]]:
    """The memories of types' tags, and what each type would recall without its own fold."""
    pairs = np.unique(types.of_token.astype(np.int64) << 16 | tags)
    memories, recalled = {}, {}
    for name in (*OF_FORMS, *OF_AFFIXES):
        which, answers = (types.of_token, tags) if name in OF_FORMS else np.divmod(pairs, 1 << 16)
        keys = types.memory_key(name)
        memories[name], found = LabelMemory.learn(keys[which], answers, types.folds[which])
        recalled[name] = np.zeros(len(keys), np.uint32)
        recalled[name][which] = found
        if name != OF_FORMS[0]:
            memories[name] = memories[name].without_rivals()
    return memories, recalled


def _problem(
    sentences: Tokenised,
    types: Types,
    context: Context | None,
    recalled: Mapping[str, Keys],
    familiar: KeyTable,
    choices: Choices,
) -> Problem:
    groups = _groups(types, _group_keys(types, recalled), familiar)
    window = Neighbourhood(sentences.bounds, choices.are_open(groups))
    features: Features = context.features(window, recalled) if context else ()
    if OF_FORMS[0] in recalled:
        features = chain(features, pair_features(types, window, sentences.tokens.joined))
    usual = recalled["form"] if context else recalled[OF_FORMS[0]][types.of_token]
    # A form's commonest tag; a new form gets the commonest of all.
    proposals = np.clip(commonest(usual), 1, choices.labels.max()).astype(np.int32)
    lexical = LexicalFeatures(types.of_token, lambda name: types.lexical_feature(name, recalled))
    return Problem(window, features, choices, groups, proposals, lexical)


@dataclass(frozen=True)
class TokenTagger:
    """Tags are numbers from 1."""

    language: Profile
    tables: LabellerTables

    @classmethod
    def learn(
        cls,
        sentences: Tokenised,
        tags: Ints,
        folds: Ints,
        language: Profile,
        epochs: int,
        corpus: TaggedCorpus | None = None,
    ) -> Self:
        """`folds` are the sentences'."""
        tokens, bounds, advice = sentences
        folds = spread(folds, bounds)
        types = Types(tokens.forms, tokens.joined, bounds, language, folds)
        types.set_circled_apart()
        memories, recalled = _learn_memories(types, tags)
        if corpus:
            memory, _ = LabelMemory.learn(*corpus, np.zeros(len(corpus.keys), np.int32), least=2)
            memories[IN_CORPUS] = memory.without_rivals()
            recalled[IN_CORPUS] = memory.recall(types.memory_key(IN_CORPUS))
        context = Context(types, tokens, bounds, advice) if advice else None
        if context:
            answers = dict.fromkeys(IN_CONTEXT, tags)
            lexicon, found = Lexicon.learn(context.memory_keys(), answers, folds)
            memories, recalled = memories | lexicon.memories, recalled | found
        familiar, choices = _learn_groups(types, _group_keys(types, memories), tags, corpus)
        problem = _problem(sentences, types, context, recalled, familiar, choices)
        unused = {IN_CORPUS} - {*memories} | set(() if language.alphabetic else LONG_AFFIXES)
        shifts = {name: each for name, each in SHIFTS.items() if name not in unused}
        labeller = Labeller.learn(problem, tags, int(tags.max()) + 1, epochs, False, shifts)
        return cls(language, LabellerTables(familiar, choices, Lexicon(memories), labeller))

    def tag(self, sentences: Tokenised) -> Labelled:
        familiar, choices, lexicon, labeller = self.tables
        tokens, bounds, advice = sentences
        types = Types(tokens.forms, tokens.joined, bounds, self.language)
        if labeller.lexical:
            types.set_circled_apart()
        context = Context(types, tokens, bounds, advice) if advice else None
        keys = {name: types.memory_key(name) for name in lexicon.memories if name in SHIFTS}
        recalled = lexicon.recall(keys | (context.memory_keys() if context else {}))
        return labeller.label(_problem(sentences, types, context, recalled, familiar, choices))

    def usual_tags(self, forms: pa.Array) -> tuple[Keys, Keys]:
        """The two commonest tags that training gave each form, or 0."""
        types = Types(
            forms, np.zeros(len(forms), np.bool_), np.array([0, len(forms)]), self.language
        )
        summaries = self.tables.lexicon.memories[OF_FORMS[0]].recall(types.forms)[types.of_token]
        return commonest(summaries), second_commonest(summaries)

    def write(self) -> dict[str, bytes]:
        return self.tables.write("tags")

    @classmethod
    def read(cls, files: ModelFiles, tokenisation: Tokenisation, tags: int) -> Self:
        tables = LabellerTables.read(files, "tags", tags + 1, keyless=2, lexical=SHIFTS)
        needed = {*IN_CONTEXT} if not tokenisation.by_word else set()
        if tables.labeller.lexical or tokenisation.by_word:
            needed |= {*OF_FORMS, *OF_AFFIXES} | {IN_CORPUS} & {*tables.labeller.lexical}
        if needed != set(tables.lexicon.memories):
            raise ValueError("its lexicons are not those that its features need")
        return cls(tokenisation.language, tables)
