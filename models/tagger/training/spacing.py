"""Learns Korean spacing from tagged text, by where its edited sentences have their spaces."""

from collections.abc import Container
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sureparse.corpus.arrays import Flags, Ints, after, before, bounds_at, counts_in, spread
from sureparse.corpus.batch import Batch, nest
from sureparse.corpus.compiled.hashing import span_keys, wide_keys
from sureparse.corpus.languages.ko.tags import korean_class
from sureparse.corpus.text.characters import DIGIT, HANGUL
from sureparse.corpus.text.surface import align_with_text, lacks_text
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.nn.feedforward import Layout, fit, probabilities
from sureparse.models.tagger.segmenting.known_words import WordKeys, WordTable
from sureparse.models.tagger.spacing.spacer import Spacer

# A space is needed where edited text has one this regularly.
_NEEDED = 0.7
# Spelling lets nouns be written together, unless the second starts a predicate, as 만족하다 does.
_NOMINAL, _PREDICATE_SUFFIXES = (
    ("noun", "bound-noun", "noun-suffix"),
    ("verb-suffix", "adjective-suffix"),
)
_FORMS, _MOST_EXAMPLES = 4000, 3_000_000
# The sentences take turns at losing these shares of their spaces.
_OMITTED_SHARES = np.array([0, 0, 0, 0, 0, 0.1, 0.2, 0.5])
# People leave a space out twice as often beside a word this short.
_SHORT = 2


class Respaced(NamedTuple):
    """The sentences that were `kept`.

    For each word: whether a space is `needed` before it, and whether the writer `omitted` it.
    """

    text: Batch
    kept: Flags
    needed: Flags
    omitted: Flags


def _in_classes(tagged: Batch, classes: Container[str | None]) -> Flags:
    return tagged.has_tag(
        [t for t in tagged.tags.unique().to_pylist() if korean_class(t) in classes]
    )


def _in_compounds(tagged: Batch) -> Flags:
    is_nominal = _in_classes(tagged, _NOMINAL)
    follows = before(is_nominal) & (is_nominal | _in_classes(tagged, ["prefix"]))
    flags: Flags = follows & ~after(_in_classes(tagged, _PREDICATE_SUFFIXES))
    return flags


def _need_spaces(tagged: Batch, places: Ints, spaced: Flags, edited: Flags) -> Flags:
    """Whether the edited sentences put a space before tokens that are like those at `places`."""
    tags, forms = Vocabulary.counted(tagged.tags), Vocabulary.counted(tagged.forms, most=_FORMS)
    tag, form = tags.encode(tagged.coded_tags), forms.encode(tagged.coded_forms)
    layout = Layout([len(tags)] * 3 + [len(forms)] * 2)
    rows = layout.rows(
        [each[places] for each in (before(tag), tag, after(tag), before(form), form)]
    )
    taught = np.flatnonzero(spread(edited, tagged.bounds)[places])
    taught = taught[:: 1 + len(taught) // _MOST_EXAMPLES]
    epochs = max(1, min(30, _MOST_EXAMPLES // (4 * max(len(taught), 1))))
    network = fit(rows[taught], spaced[taught], layout.size, 2, epochs=epochs, feature_dropout=0)
    return np.asarray(probabilities(network, rows)[:, 1] >= _NEEDED)


def restore_spaces(tagged: Batch, edited: Flags) -> Respaced:
    """The text with the spaces that it lacks, judged by its `edited` sentences.

    A word that is mostly cut is taken to be wrongly tagged where it is not, and that sentence goes.
    """
    spelling = align_with_text(tagged, lacks_text(tagged))
    text, tokens = spelling.text, spelling.tokens
    is_hangul = text.kinds == HANGUL
    is_open = is_hangul | (before(is_hangul) & (text.kinds <= DIGIT))
    is_open[text.bounds[text.bounds < len(text)]] = False
    places = np.flatnonzero(
        tokens.opens_character() & is_open[tokens.first] & ~_in_compounds(tagged)
    )
    needed = np.zeros(len(tokens.first), np.bool_)
    needed[places] = _need_spaces(tagged, places, text.spaced[tokens.first[places]], edited)
    omitted = needed & ~text.spaced[tokens.first]
    restored = np.zeros(len(text), np.bool_)
    restored[tokens.first[omitted]] = True

    words = bounds_at(text.spaced)
    keys = wide_keys([span_keys(text.codes, words[:-1], words[1:]), np.diff(words)])
    types, is_cut = np.unique(keys, return_inverse=True)[1], counts_in(restored, words) > 0
    is_odd = ~is_cut & (2 * np.bincount(types, is_cut) > np.bincount(types))[types]
    kept = counts_in(is_odd, np.searchsorted(words, text.bounds)) == 0

    joined = tagged.joined & ~needed
    column = nest("tokens", tagged.bounds, form=tagged.forms, tag=tagged.tags, joined=joined)
    texts = replace(text, spaced=text.spaced | restored).texts()
    respaced = tagged.with_column("tokens", column).with_column("text", texts)
    opens = ~joined & spread(kept, tagged.bounds)
    return Respaced(respaced.select(kept), kept, needed[opens], omitted[opens])


def learn_spacer(respaced: Respaced, table: WordTable, epochs: int) -> Spacer:
    """From the words that the table lacks, as they were typed and with more spaces taken out."""
    tagged = respaced.text
    spelling = align_with_text(tagged, lacks_text(tagged))
    text, firsts = spelling.text, spelling.tokens.first[tagged.word_starts[:-1]]
    words = replace(text, bounds=bounds_at(text.spaced))
    counts = np.bincount(table.find(WordKeys.alone(words)), minlength=len(table.counts))
    # A word that was met once stands for those that new text will bring.
    counts[0], counts[counts == 1] = 0, 0

    sizes = np.diff(firsts, append=len(text))
    shares = spread(np.resize(_OMITTED_SHARES, len(tagged)), tagged.word_bounds)
    shares = shares * (1 + (np.minimum(sizes, before(sizes)) <= _SHORT))
    # Only a needed space counts as missing, so one between nouns is left out less often.
    shares = shares * np.where(respaced.needed, 1, 0.5) * (text.kinds[firsts] == HANGUL)
    taken_out = respaced.omitted | (np.random.default_rng(0).random(len(firsts)) < shares)
    spaced, lacks_space = text.spaced.copy(), np.zeros(len(text), np.bool_)
    spaced[firsts[taken_out]], lacks_space[firsts[taken_out & respaced.needed]] = False, True
    spaced[text.bounds[text.bounds < len(text)]] = True

    typed = replace(text, spaced=spaced, bounds=bounds_at(spaced))
    keys = WordKeys.alone(typed)
    new = np.flatnonzero(counts[table.find(keys)] == 0)
    new = np.sort(new[np.unique(keys.keys[new], return_index=True)[1]])
    is_new = np.zeros(len(keys.keys), np.bool_)
    is_new[new] = True
    lacks_space = lacks_space[spread(is_new, typed.bounds)]
    return Spacer.learn(typed.select(new), lacks_space, table, counts, epochs)
