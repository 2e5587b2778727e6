"""Fills the `morphology` column, and learns to from any Universal Dependencies treebank."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

import msgspec
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import MISSING, Flags, Ints, bounds_from
from sureparse.corpus.batch import Batch, nest
from sureparse.corpus.compiled.hashing import fingerprints
from sureparse.corpus.contacts import are_contacts
from sureparse.corpus.syntax.conllu_record import morphology_of
from sureparse.corpus.text.alignment import align
from sureparse.corpus.text.casing import is_dotless, lower
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.base.files import ModelFiles, arrays_to_bytes
from sureparse.models.nn.feedforward import network_to_bytes, read_network
from sureparse.models.tagger.morphology.categories import CategoryClassifier, Feature
from sureparse.models.tagger.morphology.lemmas import Entries, Lemmatizer, Script
from sureparse.models.tagger.morphology.lookup import Tally
from sureparse.models.tagger.morphology.words import Spellings, Words

_LABELS, _TABLES, _NETWORK = (
    "morphology.json",
    "morphology-tables.parquet",
    "morphology-network.parquet",
)
# A treebank with fewer lemmas than this has none to speak of.
_LEAST_LEMMA_SHARE = 0.2
# A word's second lemma, if it is rarer than this, is taken for a slip.
_LEAST_SECOND_COUNT, _LEAST_SECOND_SHARE = 10, 0.1
_MOST_AUXILIARY_SHARE = 0.01


class Category(NamedTuple):
    upos: str
    feats: str | None


class SecondLemma(NamedTuple):
    """One that only context tells from the word's usual one, as `'s` is be or have."""

    word: str
    category: int
    lemma: str


class _Labels(msgspec.Struct):
    """`scripts` is empty if the treebank had no lemmas."""

    features: list[Feature]
    categories: list[Category]
    scripts: list[Script]
    dotless: bool = False
    second_lemmas: list[SecondLemma] = []
    auxiliaries: list[str] = []


def _upos_numbers(categories: Sequence[Category]) -> Ints:
    return np.unique([category.upos for category in categories], return_inverse=True)[1]


def _entries(words: Words, at: Ints, categories: Ints, upos: Ints) -> tuple[Entries, Ints]:
    """Distinct pairs of a spelling and a category, and which of them each word `at` is."""
    which, numbers = words.spelling[at].astype(np.intp), np.zeros(len(words.spellings.written), int)
    # Most spellings have one category, which needs no hashing.
    numbers[which] = categories
    others = np.flatnonzero(numbers.take(which) != categories)
    coded = pa.array(which[others] * len(upos) + categories[others]).dictionary_encode()
    which[others] = len(numbers) + coded.indices.to_numpy()
    pairs = np.divmod(coded.dictionary.to_numpy(), len(upos))
    spellings, numbers = np.append(np.arange(len(numbers)), pairs[0]), np.append(numbers, pairs[1])
    return Entries(words.spellings, spellings, numbers, upos[numbers]), which


def _second_lemmas(words: Words, gold: Ints, lemmas: pa.Array) -> tuple[list[SecondLemma], Ints]:
    """With them, the number of each word's, or `MISSING`."""
    small, at = words.spellings.lower.take(words.spelling), np.flatnonzero(lemmas.is_valid())
    at, found = at[gold[at] != MISSING], np.full(len(gold), MISSING)
    if not len(at):
        return [], found
    columns = small.take(at), gold[at], lower(lemmas.take(at), words.spellings.dotless)
    kinds, readings = (
        np.unique(fingerprints(*columns[:n]), return_inverse=True)[1] for n in (2, 3)
    )
    tally, counts = Tally.of(kinds.astype(np.uint32), readings), np.bincount(readings)[readings]
    is_second = counts >= np.maximum(_LEAST_SECOND_COUNT, _LEAST_SECOND_SHARE * tally.totals[kinds])
    is_second &= readings != tally.labels[kinds]
    _, firsts, found[at[is_second]] = np.unique(readings[is_second], True, True)
    samples = at[is_second][firsts].tolist()
    return [SecondLemma(small[n].as_py(), int(gold[n]), lemmas[n].as_py()) for n in samples], found


def _auxiliaries(words: Words, upos: pa.Array) -> list[str]:
    """All that a treebank has, if they are so few that a text will have no others."""
    found = words.spellings.lower.take(words.spelling).filter(pc.equal(upos, "AUX"))
    listed = sorted(found.unique().to_pylist())
    return listed if len(listed) < _MOST_AUXILIARY_SHARE * len(found) else []


def _learn_lemmas(words: Words, gold: Ints, lemmas: pa.Array, upos: Ints) -> Lemmatizer | None:
    at = np.flatnonzero((gold != MISSING) & lemmas.is_valid().to_numpy(False))
    if len(at) < _LEAST_LEMMA_SHARE * np.count_nonzero(gold != MISSING):
        return None
    entries, which = _entries(words, at, gold[at], upos)
    seen = pa.table({"entry": which, "lemma": lemmas.take(at)})
    counted = seen.group_by(["entry", "lemma"], use_threads=False).aggregate([([], "count_all")])
    entry, lemma, counts = (column.combine_chunks() for column in counted.columns)
    return Lemmatizer.learn(entries.select(entry.to_numpy()), lemma, counts.to_numpy(), len(upos))


def _gold_words(tagged: Batch, gold: Batch, is_punctuation: Flags) -> Ints:
    """The gold word that each tagged word is, punctuation around it apart, or `MISSING`."""
    word_at = np.full(len(gold.forms) + 2, MISSING)
    word_at[gold.word_starts] = np.arange(len(gold.word_starts))
    edges = word_at[align(tagged, gold).boundaries[tagged.word_starts]]
    starts, ends, words_before = edges[:-1], edges[1:], bounds_from(~is_punctuation)
    inside = words_before[ends] - words_before[starts]
    first = np.append(np.flatnonzero(~is_punctuation), MISSING)[words_before[starts]]
    fits = (starts != MISSING) & (ends > starts) & (inside <= 1)
    return np.where(fits, np.where(inside == 1, first, starts), MISSING)


@dataclass(frozen=True)
class Morphologizer:
    """The classifier's classes are the categories, and after them the second lemmas.

    If the `auxiliaries` are listed, any other word that it takes for one is a verb.
    """

    FILES: ClassVar = (_LABELS, _TABLES, _NETWORK)

    categories: Sequence[Category]
    classifier: CategoryClassifier
    lemmatizer: Lemmatizer | None
    dotless: bool = False
    second_lemmas: Sequence[SecondLemma] = ()
    auxiliaries: Sequence[str] = ()

    @classmethod
    def learn(cls, treebank: Batch, tagged: Batch | None = None) -> Self | None:
        """None if the treebank has no UPOS.

        `tagged` is its text as analysed by the tagger to serve, if that has other tokens or tags.
        """
        upos, lemmas, feats = morphology_of(treebank)
        names = pc.binary_join_element_wise(upos, feats.fill_null(""), "\t")
        inventory = Vocabulary.counted(names)
        pairs = (name.split("\t", 1) for name in inventory.symbols)
        categories = [Category(tag, features or None) for tag, features in pairs]
        if not categories:
            return None
        dotless = is_dotless(treebank.forms)
        words, gold = Words.of(treebank, dotless), inventory.encode(names) - 1
        # A script that adds an address would keep it in the model.
        lemmas = pc.if_else(are_contacts(lemmas), None, lemmas)
        auxiliaries = _auxiliaries(words, upos) if tagged is None else []
        seconds, numbers = _second_lemmas(words, gold, lemmas)
        usual = np.where(numbers == MISSING, gold, MISSING)
        lemmatizer = _learn_lemmas(words, usual, lemmas, _upos_numbers(categories))
        gold = np.where(numbers == MISSING, gold, len(categories) + numbers)
        if tagged is not None:
            marks = pc.equal(upos.fill_null(""), "PUNCT").to_numpy(False)
            words = Words.of(tagged, dotless)
            gold = np.append(gold, MISSING)[_gold_words(tagged, treebank, marks)]
            if (gold == MISSING).all():
                return None
        classifier = CategoryClassifier.learn(words, gold, len(categories) + len(seconds))
        return cls(categories, classifier, lemmatizer, dotless, seconds, auxiliaries)

    def with_lemmas(self, lemmas: Mapping[tuple[str, Category], str]) -> Self:
        """One that gives these lemmas to these words, where they have these categories."""
        assert self.lemmatizer
        numbers = {each: at for at, each in enumerate(self.categories)}
        words = pa.array([word for word, _ in lemmas], pa.string()).dictionary_encode()
        categories = np.array([numbers[category] for _, category in lemmas], np.int64)
        spellings, upos = Spellings(words.dictionary, self.dotless), self._columns[2][categories]
        entries = Entries(spellings, np.asarray(words.indices), categories, upos)
        corrected = self.lemmatizer.corrected(entries, pa.array(lemmas.values(), pa.string()))
        return replace(self, lemmatizer=corrected)

    @cached_property
    def _columns(self) -> tuple[pa.Array, pa.Array, Ints]:
        upos, feats = (pa.array(each, pa.string()) for each in zip(*self.categories, strict=True))
        return upos, feats, _upos_numbers(self.categories)

    @cached_property
    def _as_verbs(self) -> Ints:
        """Each category, or for an auxiliary's that of a verb with the same features."""
        numbers = {each: at for at, each in enumerate(self.categories)}
        verbs = (
            Category("VERB" if upos == "AUX" else upos, feats) for upos, feats in self.categories
        )
        return np.array([numbers.get(verb, at) for at, verb in enumerate(verbs)])

    def _predict(self, batch: Batch) -> tuple[pa.Array, pa.Array, pa.Array]:
        words, (upos, feats, upos_numbers) = Words.of(batch, self.dotless), self._columns
        chosen, lemmas = self.classifier.predict(words), pa.nulls(len(words), pa.string())
        at = np.flatnonzero(chosen >= len(upos))
        seconds = [self.second_lemmas[each] for each in (chosen[at] - len(upos)).tolist()]
        chosen[at] = [each.category for each in seconds]
        if self.auxiliaries:
            is_listed = np.array(pc.is_in(words.spellings.lower, pa.array(self.auxiliaries)))
            chosen = np.where(is_listed[words.spelling], chosen, self._as_verbs[chosen])
        if self.lemmatizer:
            entries, which = _entries(words, np.arange(len(words)), chosen, upos_numbers)
            lemmas = self.lemmatizer.lemmatize(entries)
            # The classifier may choose a second lemma for another word than its own.
            spelled = words.spellings.lower.take(words.spelling[at]).to_pylist()
            is_own = np.array(
                [a == b.word for a, b in zip(spelled, seconds, strict=True)], np.bool_
            )
            which = np.array(which)
            which[at[is_own]] = len(lemmas) + np.flatnonzero(is_own)
            others = pa.array([each.lemma for each in seconds], pa.string())
            lemmas = pa.concat_arrays([lemmas, others]).take(which)
        return upos.take(chosen), lemmas, feats.take(chosen)

    def annotate(self, batch: Batch) -> Batch:
        """The tagged batch with a new `morphology`."""
        upos, lemmas, feats = self._predict(batch)
        column = nest("morphology", batch.word_bounds, upos=upos, lemma=lemmas, feats=feats)
        return batch.with_column("morphology", column)

    def complete(self, batch: Batch) -> Batch:
        """As `annotate`, but what the input gives stays, and a word with a UPOS is left alone."""
        given = morphology_of(batch)
        if not given[0].null_count:
            return batch
        upos, lemmas, feats = (
            pc.if_else(given[0].is_null(), pc.coalesce(own, predicted), own)
            for own, predicted in zip(given, self._predict(batch), strict=True)
        )
        column = nest("morphology", batch.word_bounds, upos=upos, lemma=lemmas, feats=feats)
        return batch.with_column("morphology", column)

    def write(self) -> dict[str, bytes]:
        lemmatizer, classifier = self.lemmatizer, self.classifier
        scripts = list(lemmatizer.scripts) if lemmatizer else []
        labels = _Labels(
            list(classifier.features),
            list(self.categories),
            scripts,
            self.dotless,
            list(self.second_lemmas),
            list(self.auxiliaries),
        )
        arrays = {**classifier.arrays(), **(lemmatizer.arrays() if lemmatizer else {})}
        return {
            _LABELS: msgspec.json.encode(labels) + b"\n",
            _TABLES: arrays_to_bytes(arrays),
            _NETWORK: network_to_bytes(classifier.network),
        }

    @classmethod
    def read(cls, files: ModelFiles) -> Self | None:
        """None if the tagger has none."""
        if not any(name in files.contents for name in cls.FILES):
            return None
        try:
            labels = msgspec.json.decode(files.text(_LABELS), type=_Labels)
            arrays, size = files.arrays(_TABLES), len(labels.categories)
            if not all(0 <= each.category < size for each in labels.second_lemmas):
                raise ValueError("a second lemma has no category")
            classes = size + len(labels.second_lemmas)
            network = read_network(files, _NETWORK, arrays["features"].size + 2, classes)
            classifier = CategoryClassifier.read(arrays, labels.features, network)
            lemmatizer = Lemmatizer.read(arrays, labels.scripts, size) if labels.scripts else None
        except (msgspec.MsgspecError, ValueError, KeyError) as error:
            cause = f"this file and the tables beside it do not fit each other ({error})"
            raise files.damaged(_LABELS, cause) from None
        return cls(
            labels.categories,
            classifier,
            lemmatizer,
            labels.dotless,
            labels.second_lemmas,
            labels.auxiliaries,
        )
