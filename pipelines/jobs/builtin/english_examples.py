"""What the English tagger learns from beside its treebanks, and what it does not learn of them."""

import re
from collections import Counter
from collections.abc import Container, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow.compute as pc

from sureparse.corpus.arrays import after, spread
from sureparse.corpus.batch import Batch
from sureparse.corpus.sentence import Morphology, Sentence, Token
from sureparse.corpus.text.characters import joined_strings
from sureparse.corpus.text.offsets import spell_out
from sureparse.pipelines.jobs.builtin.wordnet import Tagged, regular_forms

_PRONOUNS = {"he", "she", "it", "that", "there", "who", "what", "one", "everyone", "someone"}
_CLITICS = {"s", "d", "ll", "re", "r", "se"}
_FUSED = {"want": (" wan", "na"), "going": (" gon", "na")}
_AUXILIARY = "Mood=Ind|Number=Sing|Person=3|Tense=Pres|VerbForm=Fin"
_MOST_PARTICIPLES = 8_000
_ARTICLES = {"a", "an", "the"}
# The tags of a short clause: a subject with no pronoun, its verb, and more such phrases.
_PHRASE = r"(?:DT )?(?:(?:JJ|CD|NNP?S?|POS) ){0,3}(?:NNP?S?|CD) "
_CLAUSE = re.compile(
    rf"(?:^|(?:,|CC|WRB) )({_PHRASE}VB[DZP] (?:RP )?(?:(?:IN |TO VB |CC )?{_PHRASE}){{1,3}})"
)
_HEADLINES_A_VERB = 8


def _rewritten(sentence: Sentence, forms: Mapping[int, str]) -> Sentence:
    """With new forms for some tokens. One that is to have a space before it starts with that."""
    text, tokens, end = "", [], 0
    for at, token in enumerate(sentence.tokens):
        written = forms.get(at, " " * (end < (token.start or 0)) + token.form)
        text, form, end = (text + written).lstrip(), written.strip(), token.end or 0
        tokens.append(Token(form, token.tag, token.joined, len(text) - len(form), len(text)))
    return replace(sentence, text=text, tokens=tokens)


def _lost_between(first: Token, second: Token, words: Container[str]) -> str:
    """The apostrophe or the space without which two tokens look like one word."""
    whole = (first.form + second.form).lower()
    if second.start != first.end or not whole.isalpha():
        return ""
    if second.form.lower() in _CLITICS:
        return "'" * (second.tag == "POS" or whole in words)
    return " " * (whole in words and len(second.form) > 2)


def mended(sentence: Sentence, words: Container[str]) -> Sentence:
    """Without the slips that would spoil real words: `its` for `it's`, or `leaned` for `learned`.

    A lost apostrophe or space is put back, and a mistyped content word teaches no morphology.
    """
    tokens = sentence.tokens
    lost = {at: _lost_between(*pair, words) for at, pair in enumerate(pairwise(tokens), 1)}
    forms = {at: mark + tokens[at].form for at, mark in lost.items() if mark}
    if sentence.morphology:
        kept = [
            Morphology()
            if "Typo" in (word.feats or "")
            and word.upos in ("NOUN", "VERB", "ADJ")
            and token.form.lower() in words
            else word
            for token, word in zip(tokens, sentence.morphology, strict=True)
        ]
        sentence = replace(sentence, morphology=kept)
    return _rewritten(sentence, forms) if forms else sentence


def _contraction(first: Token, token: Token, following: list[Token]) -> str | None:
    is_pronoun = first.form.lower() in _PRONOUNS
    is_perfect = any(each.tag == "VBN" for each in following)
    match token.form:
        case "is" if is_pronoun:
            return "'s"
        case "has" if is_perfect and (is_pronoun or first.tag == "NNP"):
            return "'s"
        case "had" | "would" if first.tag == "PRP" and (is_perfect or token.tag == "MD"):
            return "'d"
        case "have" if is_perfect and (first.tag == "MD" or first.form == "n't"):
            return "'ve"
    return None


def contracted(sentence: Sentence) -> Sentence:
    """With its auxiliaries contracted, which shows how context tells is from has in `'s`."""
    pairs = enumerate(pairwise(sentence.tokens), 1)
    found = {at: _contraction(*pair, sentence.tokens[at + 1 : at + 3]) for at, pair in pairs}
    forms = {at: form for at, form in found.items() if form}
    for at, (first, second) in enumerate(pairwise(sentence.tokens)):
        if first.form in _FUSED and second[:2] == ("to", "TO"):
            forms[at], forms[at + 1] = _FUSED[first.form]
    return _rewritten(sentence, forms) if forms else sentence


def participles(tagged: Batch) -> Iterator[Sentence]:
    """Fragments such as `it's got to`, in which only `'s` has morphology.

    They show which participles follow has, and which follow is.
    """
    is_participle = tagged.has_tag(["VBN"])
    opens = after(is_participle) | (after(tagged.has_tag(["RB"])) & after(after(is_participle)))
    limits = spread(tagged.bounds[1:], tagged.bounds)
    for form, lemma in (("has", "have"), ("is", "be")):
        places = np.flatnonzero(opens & np.array(pc.equal(tagged.forms, form)))
        for at in places[:: len(places) // _MOST_PARTICIPLES + 1].tolist():
            near = slice(at + 1, min(at + 4, limits[at]))
            rest = zip(tagged.forms[near].to_pylist(), tagged.tags[near].to_pylist(), strict=True)
            words = [(("it", "he", "she")[at % 3], "PRP"), ("'s", "VBZ"), *rest]
            text, tokens = spell_out([(*word, False) for word in words])
            morphology = [Morphology()] * len(words)
            morphology[1] = Morphology("AUX", lemma, _AUXILIARY)
            yield Sentence(tokens, text=text, morphology=morphology)


def _clauses(tagged: Batch) -> Iterator[list[Tagged]]:
    tags = joined_strings(tagged.tags, tagged.bounds, " ")
    rows = np.flatnonzero(pc.match_substring_regex(tags, _CLAUSE.pattern))
    for row, listed in zip(rows.tolist(), tags.take(rows).to_pylist(), strict=True):
        if found := _CLAUSE.search(listed):
            first = tagged.bounds[row] + listed.count(" ", 0, found.start(1))
            kinds = found[1].split()
            words = zip(tagged.forms[first : first + len(kinds)].to_pylist(), kinds, strict=True)
            yield [(form, tag) for form, tag in words if form.lower() not in _ARTICLES]


def headlines(tagged: Batch, lemmas: Mapping[Tagged, str]) -> Iterator[Sentence]:
    """Clauses as headlines have them: in the present, and with no article.

    Each verb has only a few, so that those which are more often nouns get their share.
    """
    used = Counter[Tagged]()
    for words in _clauses(tagged):
        at = next(n for n, (_, tag) in enumerate(words) if tag.startswith("VB"))
        lemma, (subject, tag) = lemmas.get(words[at], "be"), words[at - 1]
        singular, plural = next(regular_forms(lemma, "verb")), (lemma, "VBP")
        if tag == "NN" and used[singular] > used[plural]:
            words[at - 1] = next(regular_forms(subject, "noun"))
            words = [word for word in words if word[1] != "DT"]
        at = next(n for n, (_, tag) in enumerate(words) if tag.startswith("VB"))
        words[at] = plural if words[at - 1][1] in ("NNS", "NNPS", "CD") else singular
        if lemma not in ("be", "have") and used[words[at]] < _HEADLINES_A_VERB:
            used[words[at]] += 1
            words[0] = words[0][0][0].upper() + words[0][0][1:], words[0][1]
            text, tokens = spell_out([(form, tag, False) for form, tag in words])
            yield Sentence(tokens, text=text)
