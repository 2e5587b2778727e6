"""What both parsers promise."""

import json
import random
from dataclasses import replace

import pyarrow as pa
import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.sentence import Arc, Sentence, Token
from sureparse.corpus.syntax.arcs import LONGEST_SENTENCE, count_long
from sureparse.models.base.files import ModelFiles, table_to_bytes
from sureparse.models.base.manifest import MANIFEST
from sureparse.models.loading import load, restore
from sureparse.pipelines.jobs.evaluate import evaluate

pytestmark = pytest.mark.slow


def parse(parser, sentences):
    parsed = parser.annotate(Batch.from_sentences(sentences).unannotated()).sentences()
    for sentence in parsed:
        assert_tree(sentence)
    return parsed


def assert_tree(sentence):
    heads = {arc.dependent: arc.head for arc in sentence.arcs}
    assert [arc.dependent for arc in sentence.arcs] == list(range(1, len(sentence.words()) + 1))
    assert list(heads.values()).count(0) == min(len(heads), 1)
    reached = {0}
    for word in heads:
        path = set()
        while word not in reached:
            assert word not in path
            path.add(word)
            word = heads[word]
        reached |= path


def sentence_of(text, heads, labels=None):
    words = [[each.rsplit("/", 1) for each in word.split("+")] for word in text.split()]
    tokens = [Token(form, tag, i > 0) for word in words for i, (form, tag) in enumerate(word)]
    labels = labels.split() if labels else [None] * len(heads)
    arcs = [Arc(i, *arc) for i, arc in enumerate(zip(heads, labels, strict=True), 1)]
    return Sentence(tokens, arcs=arcs)


def as_tagged_text(treebank):
    return [Sentence([Token(*token[:3]) for token in each.tokens]) for each in treebank.sentences()]


def arcs(sentence):
    return [arc[:3] for arc in sentence.arcs]


def test_learns_its_treebank(parser, treebank):
    figures = evaluate(parser, treebank).summary()
    assert figures["uas_with_punctuation"] > 92
    assert figures["las"] > 85


def test_any_tokens_get_a_tree_with_the_root_label_on_the_root(parser, treebank):
    choose = random.Random(0)
    pool = [token for sentence in treebank.sentences() for token in sentence.tokens]
    pool += [Token("(", "sl"), Token(")", "sr"), Token(",", "sp"), Token("😀", "new")] * 20
    sentences = [
        Sentence([t._replace(joined=choose.random() < 0.4) for t in choose.choices(pool, k=size)])
        for size in [0, 1, 1, 2, 3, 5, 8, 13, 40, 0] * 30
    ]
    for sentence in parse(parser, sentences):
        assert all((arc.label == "root") == (arc.head == 0) for arc in sentence.arcs)
    assert parse(parser, []) == []
    assert parse(parser, [Sentence()])[0].arcs == []


def test_a_parse_does_not_depend_on_its_batch(parser, treebank):
    sentences = treebank.sentences()
    assert [parse(parser, [each])[0] for each in sentences] == parse(parser, sentences)


def test_punctuation_may_be_joined_to_words(parser, treebank):
    apart = as_tagged_text(treebank)
    joined = [
        Sentence(
            [token._replace(joined=token.joined or token.tag == "sf") for token in each.tokens]
        )
        for each in apart
    ]
    for one, other in zip(parse(parser, apart), parse(parser, joined), strict=True):
        assert arcs(one)[:-1] == arcs(other)


def test_a_run_of_sentences_is_parsed_sentence_by_sentence(parser, treebank):
    sentences = as_tagged_text(treebank) * 8
    run_on = Sentence([token for each in sentences for token in each.tokens])
    assert len(run_on.tokens) > 3000
    assert count_long(Batch.from_sentences([run_on, *sentences])) == 1
    before, whole, *alone = parse(parser, [sentences[0], run_on, *sentences])
    assert before == alone[0]
    root, done = next(arc.dependent for arc in whole.arcs if not arc.head), 0
    assert root > len(whole.arcs) - len(alone[-1].arcs)
    for sentence in alone[:-1]:
        for arc, found in zip(sentence.arcs, whole.arcs[done:], strict=False):
            assert found.head == (arc.head + done if arc.head else root)
            assert found.label == arc.label if arc.head else found.confidence == 0
        done += len(sentence.arcs)


@pytest.mark.parametrize(
    "tokens",
    [
        [Token("책", "ncn")] * LONGEST_SENTENCE,
        [Token("책", "ncn")] * (LONGEST_SENTENCE + 1),
        [Token("책", "ncn"), Token(",", "sp")] * 1500,
        [Token(".", "sf")] * 1000,
        [Token("책", "ncn")] + [Token("!", "sf", True)] * 9000,
    ],
    ids=["longest", "one more", "commas", "stops", "one word"],
)
def test_long_sentences_get_trees(parser, tokens):
    parse(parser, [Sentence(tokens)])


VERB = "나/npp+는/jxt 책/ncn+을/jco 읽/pvg+을/etm 수/nbn 있/paa+다/ef ./sf"


@pytest.mark.parametrize(
    ("heads", "labels"),
    [
        ([3, 3, 0, 5, 3, 5], "nsubj obj root fixed aux punct"),
        ([3, 3, 4, 5, 0, 5], "NP_SBJ NP_OBJ VP_MOD NP_SBJ VP X"),
        ([3, 3, 0, 3, 3, 3], None),
    ],
)
def test_keeps_the_treebanks_conventions_for_auxiliaries(learn, heads, labels):
    sentence = sentence_of(VERB, heads, labels)
    (parsed,) = parse(learn(Batch.from_sentences([sentence] * 3)), [sentence])
    assert arcs(parsed) == arcs(sentence)


def test_learns_from_one_word(learn):
    parser = learn(Batch.from_sentences([sentence_of("책/ncn", [0], "root")]))
    parse(parser, [sentence_of("책/ncn 책/ncn 표지/ncn", [])])


def test_the_default_learns_left_headed_and_crossing_arcs(learners):
    text = "A/DT hearing/NN is/VBZ set/VBN on/IN it/PRP today/RB"
    sentence = sentence_of(text, [2, 4, 4, 0, 6, 2, 4], "det nsubj aux root case nmod advmod")
    parser = learners["default"](Batch.from_sentences([sentence] * 3))
    (parsed,) = parse(parser, [sentence])
    assert arcs(parsed) == arcs(sentence)
    assert all(0.5 < arc.confidence <= 1 for arc in parsed.arcs)


def test_the_papers_method_warns_of_a_treebank_that_is_not_head_final(learners, treebank):
    english = Batch.from_sentences([sentence_of("Cats/NNS chase/VBP mice/NNS", [2, 0, 2])])
    (notice,) = learners["paper"](english).manifest.details.notices
    assert "not head-final: 50.0%" in notice
    assert learners["paper"](treebank).manifest.details.notices == []


def test_unusable_sentences_are_left_out_and_counted(learn):
    good, size = sentence_of("책/ncn 표지/ncn", [2, 0]), LONGEST_SENTENCE + 1
    bad = [sentence_of("책/ncn " * size, range(size)), replace(good, arcs=None)]
    two_roots = sentence_of("책/ncn 표지/ncn", [0, 0])
    details = learn(Batch.from_sentences([*bad, good, two_roots])).manifest.details
    assert details.sentences_left_out == 2
    assert "Left 2 of 4 sentences out" in details.notices[0]
    with pytest.raises(SureparseError, match="no sentence of up to 200 words"):
        learn(Batch.from_sentences(bad))


def test_saving_changes_nothing(parser, treebank, tmp_path):
    parser.save(tmp_path / "model")
    loaded = load(tmp_path / "model")
    assert parse(loaded, treebank.sentences()) == parse(parser, treebank.sentences())
    assert loaded._files().contents == parser._files().contents


def test_a_damaged_file_is_named(parser):
    contents = parser._files().contents
    other_table = table_to_bytes(pa.table({"x": [1]}))
    for name in contents.keys() - {MANIFEST}:
        for damage in (contents[name][:-9], other_table):
            with pytest.raises(SureparseError, match=f"m/{name}"):
                restore(ModelFiles("m", {**contents, name: damage}))
    for part in ("settings", "details"):
        manifest = json.loads(contents[MANIFEST]) | {part: {"layers": "x", "model": 5}}
        with pytest.raises(SureparseError, match=f"m/{MANIFEST}"):
            restore(ModelFiles("m", {**contents, MANIFEST: json.dumps(manifest).encode()}))


def test_weights_must_fit_the_features(learners):
    one, two = (
        learners["default"](Batch.from_sentences([sentence_of(text, [2, 0])] * 2))._files().contents
        for text in ("책/ncn 책/ncn", "책/ncn 표지/nq")
    )
    with pytest.raises(SureparseError, match="sizes do not fit"):
        restore(ModelFiles("m", {**one, "features.parquet": two["features.parquet"]}))


def test_accuracy_on_klue(learn, data):
    klue = read_corpus([data / "klue/dev.tsv"])
    parser = learn(klue.slice(0, 200))
    figures = evaluate(parser, klue.slice(1000, 2000)).summary()
    assert figures["uas"] > {"default": 85, "paper": 81.5}[parser.manifest.method]
    assert parser.manifest.details.notices == []


def test_a_second_root_hangs_on_the_first_with_a_notice(learn):
    sentence = sentence_of("책/ncn+을/jco 읽/pvg+다/ef ./sf", [2, 0, 0], "obj root punct")
    parser = learn(Batch.from_sentences([sentence] * 3))
    assert arcs(parse(parser, [sentence])[0]) == [(1, 2, "obj"), (2, 0, "root"), (3, 2, "punct")]
    assert "3 of 3 sentences have more than one root" in parser.manifest.details.notices[0]


def test_addresses_and_telephone_numbers_are_not_kept(learn):
    text = "jo@example.org/ncn 010-1234-5678/ncn 책/ncn 읽/pvg+다/ef"
    files = learn(Batch.from_sentences([sentence_of(text, [4, 4, 4, 0])] * 9))._files()
    stored = str([files.table(name).to_pylist() for name in files.contents if "parquet" in name])
    assert "책" in stored
    assert "@example" not in stored
    assert "1234-5678" not in stored
