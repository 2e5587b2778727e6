"""The tagger of the built-in English models."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import counts_in
from sureparse.corpus.batch import Batch
from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.syntax.conllu_record import morphology_of
from sureparse.models.tagger.cleaning.cleaner import Cleaner
from sureparse.models.tagger.cleaning.truecasing import with_usual_cases
from sureparse.models.tagger.model import Tagger
from sureparse.models.tagger.morphology.morphologizer import Category, Morphologizer
from sureparse.models.tagger.sentences import LearnedSplitter
from sureparse.models.tagger.sentences.abbreviations import with_abbreviations
from sureparse.models.tagger.settings import TaggerSettings
from sureparse.models.tagger.steps import Steps
from sureparse.models.tagger.training.closing_marks import without_some_closing_marks
from sureparse.models.tagger.training.learning import learn_tokens_and_tags, tokenisation_of
from sureparse.pipelines.jobs.builtin.english_examples import (
    contracted,
    headlines,
    mended,
    participles,
)
from sureparse.pipelines.jobs.builtin.taggers import label_text, ud_treebanks
from sureparse.pipelines.jobs.builtin.wordnet import Tagged, WordNet
from sureparse.pipelines.runners.job import Job

_SETTINGS = TaggerSettings(epochs=8, kiwi="never")
# Speed and lemmas are measured on text that the tagger never saw: news, and Wikipedia's last part.
_GENRES = ("fiction", "government", "nonfiction", "science")
_TREEBANKS = ("en_ewt", "en_gum")
_UPOS = {"N": "NOUN", "V": "VERB", "J": "ADJ"}
# A word is given its lemma in the categories that have this share of its tag.
_LEAST_CATEGORY_SHARE = 0.01
# Words that are no slips for others, though they are in no list of content words.
_FUNCTION_WORDS = ("its", "your", "their", "there", "whose", "were", "well", "ill")


def _raw_text(data: Path) -> Batch:
    parts = sorted((data / "raw" / "en-wikipedia").glob("part-*"))[:-1]
    genres = (data / "raw" / f"en-{genre}" for genre in _GENRES)
    return Batch.concat(read_corpus([each]) for each in (*parts, *genres))


def _counts(tagged: Batch) -> Counter[Tagged]:
    words = pa.table({"form": tagged.forms, "tag": tagged.tags})
    words = words.group_by(["form", "tag"], use_threads=False).aggregate([([], "count_all")])
    words = words.filter(pc.match_substring_regex(words["form"], "^[a-z]+$"))
    rows = zip(*(column.to_pylist() for column in words.columns), strict=True)
    return Counter({(form, tag): count for form, tag, count in rows})


def _without_uncut_words(treebank: Batch, steps: Steps) -> Batch:
    """A word that training saw whole could stay whole: 5g, or company's typed for companies."""
    uncut = rf"^\d+(?:{'|'.join(steps.words('units', 'units'))})$|^[a-z]{{2,}}['’]s$"
    is_whole = np.array(pc.match_substring_regex(treebank.forms, uncut))
    return treebank.select(counts_in(is_whole, treebank.bounds) == 0)


def _lemmas_by_category(
    treebank: Batch, listed: Mapping[Tagged, str]
) -> dict[tuple[str, Category], str]:
    """Each word's lemma in the usual categories of its tag. The treebank's word is final."""
    upos, lemmas, feats = (each.to_pylist() for each in morphology_of(treebank))
    forms, tags = pc.utf8_lower(treebank.forms).to_pylist(), treebank.tags.to_pylist()
    totals, usual = Counter(tags), defaultdict[tuple[str, str], list[Category]](list)
    for (tag, category), count in Counter(
        zip(tags, map(Category, upos, feats), strict=True)
    ).items():
        # Such a plural as `goods` is its own lemma.
        if count >= _LEAST_CATEGORY_SHARE * totals[tag] and "Ptan" not in (category.feats or ""):
            usual[tag, category.upos].append(category)
    found = {(form, tag, _UPOS[tag[0]]): lemma for (form, tag), lemma in listed.items()}
    for (form, tag, kind, lemma), _ in reversed(
        Counter(zip(forms, tags, upos, lemmas, strict=True)).most_common()
    ):
        if kind == "AUX" or (form, tag, kind) in found or tag.startswith("VB"):
            found[form, tag, kind] = lemma
    return {
        (form, category): lemma
        for (form, tag, kind), lemma in found.items()
        if lemma and lemma.isalpha() and lemma.islower()
        for category in usual[tag, kind]
    }


@dataclass(frozen=True)
class _Material:
    """The mended treebank, raw text as a first tagger tagged it, and the lemmas of words."""

    treebank: Batch
    corpus: Batch
    lemmas: Mapping[Tagged, str]

    @classmethod
    def of(cls, treebank: Batch, text: Batch, job: Job) -> Self:
        wordnet = WordNet.read()
        words = {form for form, _ in wordnet.lemmas_by_word(Counter())}.union(_FUNCTION_WORDS)
        treebank = Batch.from_sentences(mended(each, words) for each in treebank.sentences())
        tokenisation = tokenisation_of(treebank, _SETTINGS)
        first = learn_tokens_and_tags(without_some_closing_marks(treebank), tokenisation, _SETTINGS)
        corpus = label_text([text], first, job)
        return cls(treebank, corpus, wordnet.lemmas_by_word(_counts(corpus)))

    def tagger(self, text: Batch) -> Tagger:
        """It knows how the first tagger tagged each word of the text, in all its contexts."""
        tokenisation, corpus = tokenisation_of(self.treebank, _SETTINGS), self.corpus
        steps = with_usual_cases(tokenisation.steps, corpus.forms, corpus.bounds)
        steps = with_abbreviations(steps, text.rows["text"])
        sentences = enumerate(_without_uncut_words(self.treebank, steps).sentences())
        gold = Batch.from_sentences(contracted(each) if n % 2 else each for n, each in sentences)
        more = Batch.from_sentences(headlines(corpus, self.lemmas))
        # The commonest words of these texts are cut ahead of time, and stored.
        texts = pc.if_else(np.arange(len(corpus)) % 2 == 0, corpus.rows["text"], "")
        return learn_tokens_and_tags(
            Batch.concat([without_some_closing_marks(gold), more]),
            tokenisation._replace(steps=steps),
            _SETTINGS,
            corpus.with_column("text", Cleaner(steps).clean(texts).texts),
        )

    def morphologizer(self) -> Morphologizer | None:
        copies = (new for old in self.treebank.sentences() if (new := contracted(old)) is not old)
        more = Batch.from_sentences([*copies, *participles(self.corpus)])
        learned = Morphologizer.learn(Batch.concat([self.treebank, more]))
        if learned is None or learned.lemmatizer is None:
            return learned
        return learned.with_lemmas(_lemmas_by_category(self.treebank, self.lemmas))


def english_tagger(data: Path, job: Job) -> Tagger:
    text = _raw_text(data)
    material = _Material.of(ud_treebanks(data, *_TREEBANKS), text, job)
    tagger = material.tagger(text).with_morphologizer(material.morphologizer())
    # The treebanks' sentences that have no closing mark had lines of their own.
    splitter = LearnedSplitter.learn(material.treebank, tagger.steps, unmarked=False)
    return tagger.with_splitter(splitter)
