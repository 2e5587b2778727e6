"""Learns a tagger from a treebank's words and tags, and from its text where it has one."""

from dataclasses import asdict, replace

import numpy as np

from sureparse.corpus.arrays import Flags, counts_in
from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.languages.profiles import Profile, detect_profile
from sureparse.corpus.syntax.blank_xpos import BLANK_XPOS, tags_without_xpos
from sureparse.corpus.text.casing import is_dotless
from sureparse.corpus.text.characters import (
    PUNCTUATION,
    Characters,
    text_of,
)
from sureparse.corpus.text.spelling import Spelling
from sureparse.corpus.text.surface import align_with_text, lacks_text, respaced
from sureparse.corpus.text.variants import Variants
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.base.folds import assign_folds
from sureparse.models.base.manifest import Details, Manifest
from sureparse.models.tagger.cleaning.cleaner import with_own_apostrophe
from sureparse.models.tagger.cleaning.truecasing import with_usual_cases
from sureparse.models.tagger.model import Tagger
from sureparse.models.tagger.morphology import Morphologizer
from sureparse.models.tagger.pipeline import Networks
from sureparse.models.tagger.segmenting import kiwi
from sureparse.models.tagger.segmenting.by_word import learn_by_word, with_common_words
from sureparse.models.tagger.segmenting.segmenter import Segmenter, gold_labels
from sureparse.models.tagger.segmenting.tokens import Tokenisation, Tokenised
from sureparse.models.tagger.sentences import LearnedSplitter
from sureparse.models.tagger.settings import TaggerSettings
from sureparse.models.tagger.steps import Steps, TaggerStep
from sureparse.models.tagger.steps.stored import VARIANTS
from sureparse.models.tagger.tagging.token_tagger import TaggedCorpus, TokenTagger
from sureparse.models.tagger.training.closing_marks import without_some_closing_marks

MAX_TAGS = 10_000
_SAMPLE = 20_000
# Fewer tokens with a space inside are slips.
_LEAST_SPACED_SHARE = 0.0001


class TooManyTagsError(SureparseError):
    pass


def tokenisation_of(treebank: Batch, settings: TaggerSettings) -> Tokenisation:
    """Kiwi has a part only for Korean, and only if it is installed."""
    if not len(treebank.forms):
        raise SureparseError("The treebank has no tagged words. Give a treebank or tagged text.")
    sample = np.arange(0, len(treebank.forms), 1 + len(treebank.forms) // _SAMPLE)
    language = detect_profile(treebank.forms.take(sample), treebank.tags.take(sample).to_pylist())
    language = replace(language, dotless=is_dotless(treebank.forms))
    steps = with_own_apostrophe(Steps.newest(language), treebank.forms)
    if language.alphabetic:
        steps = with_usual_cases(steps, treebank.forms, treebank.bounds)
    steps = steps.with_step(
        TaggerStep(BLANK_XPOS, 1, {"tags": " ".join(tags_without_xpos(treebank))})
    )
    if steps.get(VARIANTS):
        steps = steps.with_step(TaggerStep(VARIANTS, 1, asdict(Variants.of(language))))
    uses_kiwi = language.kiwi and kiwi.is_installed()
    return Tokenisation(steps, settings.kiwi if uses_kiwi else "never")


def _in_varied_spacing(treebank: Batch, language: Profile) -> Spelling:
    """Users space punctuation in all ways, so the sentences take turns at them."""
    spelling = align_with_text(treebank, lacks_text(treebank))
    turn = np.arange(len(treebank)) % 8
    closed = (turn >= 3) | (not language.spaces)
    return replace(
        spelling, text=respaced(spelling, treebank, closed, turn >= 6, ~closed & (turn == 2))
    )


def _inner_marks(forms: Characters) -> str:
    in_longer = np.repeat(np.diff(forms.bounds) > 1, np.diff(forms.bounds))
    return text_of(np.unique(forms.folded[in_longer & (forms.kinds == PUNCTUATION)]))


def _refined(tokenisation: Tokenisation, spelling: Spelling) -> Tokenisation:
    """What the treebank's tokens show of its conventions."""
    spelled = spelling.spelled
    with_spaces = int((counts_in(spelled.spaced, spelled.bounds) > 1).sum())
    is_spaced = tokenisation.language.alphabetic
    spaced_tokens = is_spaced and with_spaces > _LEAST_SPACED_SHARE * len(spelling.tokens.forms)
    return tokenisation._replace(
        inner_marks=_inner_marks(spelled),
        by_word=tokenisation.language.spaces and tokenisation.kiwi == "never" and not spaced_tokens,
        spaced_tokens=spaced_tokens,
        multiword=is_spaced,
    )


def learn_tokens_and_tags(
    treebank: Batch,
    tokenisation: Tokenisation,
    settings: TaggerSettings,
    corpus: Batch | None = None,
) -> Tagger:
    """A tagger without its splitter and morphology. `corpus` is text that another such tagged."""
    treebank = tokenisation.steps.variants.fold_batch(treebank.select(np.diff(treebank.bounds) > 0))
    tags = Vocabulary.counted(treebank.tags)
    if len(tags.symbols) > MAX_TAGS:
        raise TooManyTagsError(
            f"The treebank has {len(tags.symbols):,} different tags, and a tagger learns at most "
            f"{MAX_TAGS:,}. Check its format."
        )
    numbers, folds, epochs = (
        tags.encode(treebank.tags),
        assign_folds(len(treebank)),
        settings.epochs,
    )
    spelling = _in_varied_spacing(treebank, tokenisation.language)
    tokenisation, tokens = _refined(tokenisation, spelling), spelling.tokens
    if tokenisation.by_word:
        apart = spelling.text.spaced[tokens.first] & tokens.opens_character()
        tokens, advice = tokens._replace(joined=tokens.joined & ~apart), None
        spelling = replace(spelling, tokens=tokens)
        known, segmenter = learn_by_word(spelling, numbers, folds, tokenisation, epochs)
    else:
        known, gold = None, gold_labels(spelling, tokenisation)
        segmenter, advice = Segmenter.learn(spelling, gold, numbers, folds, tokenisation, epochs)
    if corpus and known:
        known = with_common_words(known, segmenter, corpus.rows["text"])
    guesses = TaggedCorpus.of(corpus, tags, tokenisation.language) if corpus else None
    sentences = Tokenised(tokens, treebank.bounds, advice)
    tagger = TokenTagger.learn(sentences, numbers, folds, tokenisation.language, epochs, guesses)
    used = asdict(replace(settings, kiwi=tokenisation.kiwi))
    manifest = Manifest("tagger", "default", Details(), used, tags.symbols)
    return Tagger.of(manifest, Networks(segmenter, tagger, known))


def learn_tagger(treebank: Batch, tokenisation: Tokenisation, settings: TaggerSettings) -> Tagger:
    treebank = treebank.select(np.diff(treebank.bounds) > 0)
    tagger = learn_tokens_and_tags(without_some_closing_marks(treebank), tokenisation, settings)
    tagger = tagger.with_splitter(LearnedSplitter.learn(treebank, tagger.steps))
    return tagger.with_morphologizer(
        Morphologizer.learn(tagger.steps.variants.fold_batch(treebank))
    )


def learn_without(
    treebank: Batch, held_out: Flags, tokenisation: Tokenisation, settings: TaggerSettings
) -> Tagger:
    """A tagger that never saw some rows, unless the treebank has no others."""
    rest = treebank.select(~held_out)
    return learn_tagger(rest if len(rest.forms) else treebank, tokenisation, settings)
