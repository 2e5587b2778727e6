"""A treebank as a tagger analyses it, so that a parser can learn from that tagger's tags."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from sureparse.corpus.arrays import Ints, counts_in, owners_of, spread
from sureparse.corpus.batch import SCHEMA, Batch, nest
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.sentence import Chunk, Phrase
from sureparse.corpus.syntax.arcs import Arcs, arcs_of, depths_of, punctuation_words
from sureparse.corpus.syntax.projection import Projector
from sureparse.corpus.text.alignment import align, as_raw
from sureparse.corpus.text.characters import Characters
from sureparse.corpus.text.surface import align_with_text, lacks_text, respaced
from sureparse.corpus.trees import forest
from sureparse.models.base.model import Model
from sureparse.models.tagger.base import TextTagger


def tagger_of(model: Model, name: str) -> TextTagger:
    """The model if it is a tagger, or else the one that it carries."""
    tagger = model.tagger or model
    if not isinstance(tagger, TextTagger):
        raise SureparseError(f"{name} is no tagger and carries none. Give a model that does.")
    return tagger


def retag(treebank: Batch, tagger: TextTagger, same_words: bool = True) -> Batch:
    """The treebank's rows and annotations over the tagger's tokens, with its tags and uncertainty.

    Korean words are cut into morphemes again, from their text; other tokens stay as they are.
    Without `same_words` the tagger also decides where a Korean word ends, as it does in raw text,
    so that a period that the treebank sets apart may join the word before it.
    """
    if not tagger.language.morphemes or not len(treebank.forms):
        tagged = replace(tagger.tag_tokens(treebank), tagging="given")
        return tagged.with_column("conllu", None)
    text, firsts = _printed(treebank)
    if same_words:
        tagged = _cut_words(treebank, text, firsts, tagger)
        for column in ("arcs", "morphology"):
            tagged = tagged.with_column(column, treebank.rows[column])
    else:
        tagged = tagger.tag_tokens(as_raw(treebank, text.texts()))
        tagged = _carry_words(treebank, firsts, tagged)
    for column in ("sentence", "start"):
        tagged = tagged.with_column(column, treebank.rows[column])
    return replace(_carry_spans(treebank, tagged), tagging="given")


def tag_words(treebank: Batch, tagger: TextTagger) -> Batch:
    """The treebank, word for word, with all that the tagger predicts, morphology included."""
    return tagger.with_morphology(replace(retag(treebank, tagger), tagging="predicted"))


def _printed(treebank: Batch) -> tuple[Characters, Ints]:
    """The text as it would be printed, and the character at which each word starts."""
    lacking, starts = lacks_text(treebank), treebank.word_starts[:-1]
    spelling = align_with_text(treebank, lacking)
    # Where a sentence's text does not give each word a character, it is rebuilt.
    crowded = counts_in(~spelling.tokens.opens_character()[starts], treebank.word_bounds) > 0
    if crowded.any():
        spelling = align_with_text(treebank, lacking | crowded)
    text, firsts = spelling.text, spelling.tokens.first[starts]
    is_tokenised = counts_in(~text.spaced[firsts], treebank.word_bounds) == 0
    is_tokenised &= counts_in(punctuation_words(treebank), treebank.word_bounds) > 0
    never = np.zeros(len(treebank), np.bool_)
    return respaced(spelling, treebank, lacking | is_tokenised, never, never), firsts


def _first_characters(tagged: Batch) -> Ints:
    """Where each token starts among all the visible characters of the batch."""
    text = Characters.of(tagged.rows["text"])
    return text.at(owners_of(tagged.bounds), tagged.indices("tokens", "start"))


def _cut_words(treebank: Batch, text: Characters, firsts: Ints, tagger: TextTagger) -> Batch:
    """Where a token runs across two words, they are set apart and the sentence is tagged again."""
    tagged = tagger.tag_tokens(as_raw(treebank, text.texts()))
    while (missed := ~np.isin(firsts, starts := _first_characters(tagged))).any():
        rows = np.unique(owners_of(treebank.word_bounds)[missed])
        if text.spaced[firsts[missed]].all():
            sentence = tagged.rows["text"][rows[0]]
            raise SureparseError(f"The tagger does not keep the words of {sentence} apart.")
        text = replace(text, spaced=text.spaced.copy())
        text.spaced[firsts[missed]] = True
        again = tagger.tag_tokens(as_raw(treebank, text.texts()).select(rows))
        order = np.arange(len(tagged))
        order[rows] = len(tagged) + np.arange(len(rows))
        tagged = Batch.concat([tagged, again]).select(order)
    joined = np.ones(len(starts), np.bool_)
    joined[np.searchsorted(starts, firsts)] = False
    kept = {name: tagged.flat("tokens", name) for name in ("form", "tag", "start", "end")}
    return tagged.with_column("tokens", nest("tokens", tagged.bounds, joined=joined, **kept))


def _best_in_each(groups: Ints, costs: Ints) -> tuple[Ints, Ints]:
    """The groups that occur, and the first of the cheapest items of each."""
    order = np.lexsort((costs, groups))
    found, places = np.unique(groups[order], return_index=True)
    return found, order[places]


def _carry_words(treebank: Batch, firsts: Ints, tagged: Batch) -> Batch:
    """Words that are merged take the arc of the highest; the last piece of a split one heads it."""
    new_firsts = _first_characters(tagged)[tagged.word_starts[:-1]]
    is_mark = punctuation_words(tagged)
    # The treebank's word that each new word starts in, and the new word of each of the treebank's.
    sources = np.maximum(np.searchsorted(firsts, new_firsts, side="right") - 1, 0)
    targets = np.searchsorted(new_firsts, firsts, side="right") - 1
    split, pieces = _best_in_each(sources, is_mark * len(sources) - np.arange(len(sources)))
    opens = new_firsts[targets[split]] == firsts[split]
    targets[split[opens]] = pieces[opens]

    old = arcs_of(treebank)
    heads = np.where(old.heads < 0, np.arange(len(firsts)), old.heads)
    merged, highest = _best_in_each(targets, depths_of(heads))
    new_heads, has_arc = targets[sources], np.zeros(len(sources), np.bool_)
    new_heads[merged], sources[merged], has_arc[merged] = targets[heads[highest]], highest, True
    new_heads[merged[old.heads[highest] < 0]] = -1
    labels = np.where(is_mark, "punct", "dep").astype(object)
    labels[has_arc] = old.labels.take(highest).to_numpy(zero_copy_only=False)
    arcs = Arcs(new_heads, pa.array(labels, pa.string()), np.full(len(labels), np.nan, np.float32))
    tagged = tagged.with_column("arcs", _where_given(treebank, "arcs", arcs.to_column(tagged)))
    if treebank.rows["morphology"].null_count:
        return tagged.with_column("morphology", None)
    morphology = treebank.rows["morphology"].flatten().take(sources)
    column = pa.ListArray.from_arrays(tagged.word_bounds, morphology)
    return tagged.with_column("morphology", column)


def _where_given(treebank: Batch, name: str, column: pa.Array) -> pa.Array:
    missing = np.array(treebank.rows[name].is_null())
    return column.take(pa.array(np.arange(len(column)), mask=missing))


def _carry_spans(treebank: Batch, tagged: Batch) -> Batch:
    """Phrases are projected from the arcs if there are any. Else they keep their characters."""
    if treebank.has("phrases") and not tagged.rows["arcs"].null_count:
        tagged = Projector().project(tagged)
    columns = [name for name in ("phrases", "chunks") if treebank.has(name) > tagged.has(name)]
    if not columns:
        return tagged
    alignment = align(treebank.with_column("text", tagged.rows["text"]), tagged)
    shifts = spread(tagged.bounds[:-1], treebank.bounds)
    # A token that has no match at its start belongs with what is before it.
    within = (alignment.covering - shifts).tolist()
    edges = (alignment.covering - shifts + (alignment.boundaries[:-1] < 0)).tolist()
    found: dict[str, list[list[Phrase] | list[Chunk]]] = {"phrases": [], "chunks": []}
    for row, sentence in enumerate(treebank.sentences()):
        first, limit = treebank.bounds[row : row + 2]
        at = [*edges[first:limit], int(tagged.bounds[row + 1] - tagged.bounds[row])]
        phrases = [
            Phrase(label, at[start], at[end], _head(head, within[first:limit], at[start], at[end]))
            for label, start, end, head, *_ in reversed(sentence.phrases or [])
        ]
        chunks = [Chunk(label, at[start], at[end]) for label, start, end in sentence.chunks or []]
        found["phrases"].append(forest(each for each in phrases if each.start < each.end))
        found["chunks"].append([each for each in chunks if each.start < each.end])
    for name in columns:
        column = pa.array(found[name], SCHEMA.field(name).type)
        tagged = tagged.with_column(name, _where_given(treebank, name, column))
    return tagged


def _head(head: int | None, tokens: list[int], start: int, end: int) -> int | None:
    return None if head is None else min(max(tokens[head], start), end - 1)
