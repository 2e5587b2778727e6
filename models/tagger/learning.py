"""Learns a tagger from a treebank's words and tags, and from its text where it has one."""

from dataclasses import asdict, replace

import numpy as np

from sureparse.corpus.arrays import Flags, counts_in
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.languages.tagsets import detect_tagset
from sureparse.corpus.text.characters import (
    EMOJI,
    HANGUL,
    PUNCTUATION,
    UNSPACED,
    Characters,
    text_of,
)
from sureparse.corpus.text.spelling import Spelling
from sureparse.corpus.text.surface import align_with_text, lacks_text, respaced
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.base.folds import assign_folds
from sureparse.models.base.manifest import Details, Manifest
from sureparse.models.tagger import kiwi
from sureparse.models.tagger.by_word import learn_by_word, with_common_words
from sureparse.models.tagger.model import Stages, Tagger
from sureparse.models.tagger.morphology import Morphologizer
from sureparse.models.tagger.segmenter import Language, Segmenter, gold_labels
from sureparse.models.tagger.sentences import LearnedSplitter
from sureparse.models.tagger.settings import TaggerSettings
from sureparse.models.tagger.tagging import Corpus, Sentences, TokenTagger

MAX_TAGS = 10_000
_SAMPLE = 20_000
_LEAST_SCRIPT_SHARE = 0.3
# Fewer tokens with a space inside are slips.
_LEAST_SPACED_SHARE = 0.0001


def language_of(treebank: Batch, settings: TaggerSettings) -> Language:
    """Kiwi has a part only for Korean, and only if it is installed."""
    if not len(treebank.forms):
        raise SureparseError("The treebank has no tagged words. Give a treebank or tagged text.")
    sample = np.arange(0, len(treebank.forms), 1 + len(treebank.forms) // _SAMPLE)
    kinds = Characters.of(treebank.forms.take(sample)).kinds
    least = _LEAST_SCRIPT_SHARE * (kinds < EMOJI).sum()
    if (kinds == HANGUL).sum() > least:
        return Language("korean", False, settings.kiwi if kiwi.is_installed() else "never")
    script = "unspaced" if (kinds == UNSPACED).sum() > least else "spaced"
    is_penn = detect_tagset(treebank.tags.take(sample).to_pylist()) == "penn"
    return Language(script, is_penn and script == "spaced", "never")


def _in_varied_spacing(treebank: Batch, script: str) -> Spelling:
    """Users space punctuation in all ways, so the sentences take turns at them."""
    spelling = align_with_text(treebank, lacks_text(treebank))
    turn = np.arange(len(treebank)) % 8
    closed = (turn >= 3) | (script == "unspaced")
    return replace(
        spelling, text=respaced(spelling, treebank, closed, turn >= 6, ~closed & (turn == 2))
    )


def _inner_marks(forms: Characters) -> str:
    in_longer = np.repeat(np.diff(forms.bounds) > 1, np.diff(forms.bounds))
    return text_of(np.unique(forms.folded[in_longer & (forms.kinds == PUNCTUATION)]))


def _refined(language: Language, spelling: Spelling) -> Language:
    """What the treebank's tokens show of its conventions."""
    spelled = spelling.spelled
    with_spaces = int((counts_in(spelled.spaced, spelled.bounds) > 1).sum())
    is_spaced = language.script == "spaced"
    spaced_tokens = is_spaced and with_spaces > _LEAST_SPACED_SHARE * len(spelling.tokens.forms)
    return language._replace(
        inner_marks=_inner_marks(spelled),
        by_word=language.script != "unspaced" and language.kiwi == "never" and not spaced_tokens,
        spaced_tokens=spaced_tokens,
        multiword=is_spaced,
    )


def learn_tokens_and_tags(
    treebank: Batch, language: Language, settings: TaggerSettings, corpus: Batch | None = None
) -> Tagger:
    """A tagger without its splitter and morphology. `corpus` is text that another such tagged."""
    treebank = treebank.select(np.diff(treebank.bounds) > 0)
    tags = Vocabulary.counted(treebank.tags)
    if len(tags.symbols) > MAX_TAGS:
        raise SureparseError(
            f"The treebank has {len(tags.symbols):,} different tags, and a tagger learns at most "
            f"{MAX_TAGS:,}. Check its format, or train with --no-tagger."
        )
    numbers, folds, epochs = (
        tags.encode(treebank.tags),
        assign_folds(len(treebank)),
        settings.epochs,
    )
    spelling = _in_varied_spacing(treebank, language.script)
    language, tokens = _refined(language, spelling), spelling.tokens
    if language.by_word:
        apart = spelling.text.spaced[tokens.first] & tokens.opens_character()
        tokens, advice = tokens._replace(joined=tokens.joined & ~apart), None
        spelling = replace(spelling, tokens=tokens)
        known, segmenter = learn_by_word(spelling, numbers, folds, language, epochs)
    else:
        known, gold = None, gold_labels(spelling, language)
        segmenter, advice = Segmenter.learn(spelling, gold, numbers, folds, language, epochs)
    if corpus and known:
        known = with_common_words(known, segmenter, corpus.rows["text"])
    guesses = Corpus.of(corpus, tags, language.script) if corpus else None
    sentences = Sentences(tokens, treebank.bounds, advice)
    tagger = TokenTagger.learn(sentences, numbers, folds, language.script, epochs, guesses)
    used = asdict(replace(settings, kiwi=language.kiwi))
    manifest = Manifest("tagger", "default", Details(), used, tags.symbols)
    return Tagger.of(manifest, Stages(segmenter, tagger, known))


def learn_tagger(treebank: Batch, language: Language, settings: TaggerSettings) -> Tagger:
    treebank = treebank.select(np.diff(treebank.bounds) > 0)
    tagger = learn_tokens_and_tags(treebank, language, settings)
    tagger = tagger.with_splitter(LearnedSplitter.learn(treebank))
    return tagger.with_morphologizer(Morphologizer.learn(treebank))


def learn_without(
    treebank: Batch, held_out: Flags, language: Language, settings: TaggerSettings
) -> Tagger:
    """A tagger that never saw some rows, unless the treebank has no others."""
    rest = treebank.select(~held_out)
    return learn_tagger(rest if len(rest.forms) else treebank, language, settings)
