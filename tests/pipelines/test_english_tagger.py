"""The built-in English tagger: its recipe on a few sentences, and what the shipped one gives."""

import gzip
from collections import Counter
from pathlib import Path

import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.sentence import Morphology, Sentence, Token
from sureparse.corpus.text.offsets import spell_out
from sureparse.corpus.text.surface import written_texts
from sureparse.corpus.writing.conversion import convert
from sureparse.models import load
from sureparse.pipelines.jobs.builtin.english_examples import contracted, headlines, mended
from sureparse.pipelines.jobs.builtin.english_tagger import english_tagger
from sureparse.pipelines.jobs.builtin.wordnet import WordNet
from sureparse.pipelines.runners.job import Job

DATA = Path(__file__).parents[1] / "data"


@pytest.fixture
def wordnet(tmp_path, monkeypatch):
    files = {
        "index.noun": "  1 a licence\nlens n 1\nwolf n 1\nice_cream n 1",
        "index.verb": "bath v\nbathe v\nhop v\nhope v\ntie v\nwork v",
        "index.adj": "dry a",
        "noun.exc": "wolves wolf",
        "verb.exc": "wrought work",
        "adj.exc": "",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    monkeypatch.setenv("WNSEARCHDIR", str(tmp_path))
    return WordNet.read()


def tagged(text):
    written, tokens = spell_out([(*word.split("/"), False) for word in text.split()])
    return Sentence(tokens, text=written)


def test_the_list_and_the_raw_text_give_lemmas(wordnet):
    seen = "bathe/VB vlog/NN vlogged/VBD len/NN lens/NNS drier/JJR"
    lemmas = wordnet.lemmas_by_word(Counter(token[:2] for token in tagged(seen).tokens))
    asked = "wolves/NNS lenses/NNS lens/NNS bathed/VBD hoped/VBN hopping/VBG tying/VBG wrought/VBD"
    found = [lemmas[token[:2]] for token in tagged(f"{asked} vlogged/VBD drier/JJR").tokens]
    assert " ".join(found) == "wolf lens lens bathe hope hop tie work vlog dry"


def test_a_missing_wordnet_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("WNSEARCHDIR", str(tmp_path))
    with pytest.raises(SureparseError, match=r"no index\.noun.*WNSEARCHDIR"):
        WordNet.read()


def test_slips_that_spell_real_words_teach_nothing():
    tokens = [Token("it", "PRP", False, 0, 2), Token("s", "VBZ", False, 2, 3)]
    typo = Morphology("VERB", "lose", "Typo=Yes")
    words = [Morphology("PRON"), Morphology("AUX"), typo]
    slipped = Sentence([*tokens, Token("loose", "VB", False, 4, 9)], morphology=words)
    found = mended(slipped, {"its", "loose"})
    assert (found.text, found.morphology) == ("it's loose", [*words[:2], Morphology()])
    assert mended(slipped, ()) == slipped


def test_sentences_are_contracted_and_made_into_headlines():
    assert contracted(tagged("He/PRP would/MD have/VB won/VBN")).text == "He'd've won"
    clause = tagged("So/RB ,/, the/DT guard/NN stopped/VBD a/DT van/NN ./.")
    found = headlines(Batch.from_sentences([clause] * 99), {("stopped", "VBD"): "stop"})
    assert Counter(each.text for each in found) == {"Guard stops van": 8, "Guards stop van": 8}


@pytest.mark.slow
def test_the_recipe_learns_from_raw_text_too(wordnet, tmp_path):
    treebank = read_corpus([DATA / "english.trees"])
    texts = [f"{text}\n" for text in written_texts(treebank).to_pylist()]
    texts += ["We met Commiss. Ito at home.\n"] * 5
    raw = ["wikipedia", "fiction", "government", "nonfiction", "science"]
    files = {f"raw/en-{name}/part-0.txt.gz": texts for name in raw}
    files["raw/en-wikipedia/part-1.txt.gz"] = ["It is left for Measur. Ito to see.\n"] * 5
    for name in ("en_ewt", "en_gum"):
        files[f"ud/{name}/train.conllu.gz"] = convert([treebank], "conllu")
    for name, lines in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(gzip.compress("".join(lines).encode()))
    with Job(workers=1) as job:
        tagger = english_tagger(tmp_path, job)
    assert [token.tag for token in tagger.parse("The cat slept.")[0].tokens][:2] == ["DT", "NN"]
    assert "tag in corpus" in tagger._pipeline.networks.tagger.tables.lexicon.memories
    assert {"Commiss", "Measur"} & {*tagger.steps.words("sentences", "abbreviations")} == {
        "Commiss"
    }


@pytest.fixture(scope="module")
def english():
    return load("en-arcs").tagger


@pytest.mark.parametrize(
    ("text", "lemmas"),
    [
        ("The wolves crept past its torches.", "the wolf creep past its torch ."),
        ("Both theses amused the horses.", "both thesis amuse the horse ."),
        ("He´s gone, and it ain't sad.", "he have go , and it be not sad ."),
        ("We’d’ve won if you wanna know.", "we would have win if you want to know ."),
        ("The ﬂoods de\xadlayed us &amp; them.", "the flood delay we & they ."),
    ],
)
def test_lemmas_are_words(english, text, lemmas):
    (sentence,) = english.parse(text)
    assert " ".join(word.lemma for word in sentence.morphology) == lemmas


@pytest.mark.parametrize(
    "marked",
    [
        "See Tabs. 2 and 5, or Corol. 3 in it.|Cpl. Ito and Insp. Abe agreed.",
        "The soup was thin.|Nobody came!|We use Vue.js and #tests",
        "thanks for the help see you on Monday Best regards Ann",
    ],
)
def test_sentences_end_at_marks_alone(english, marked):
    assert [each.text for each in english.parse(marked.replace("|", ""))] == marked.split("|")


@pytest.mark.parametrize(
    "text", ["Flood damages roads and delays trains", "Nurses demand more pay"]
)
def test_a_headline_gets_the_ordinary_sentences_tags(english, text):
    found = [english.parse(each)[0] for each in (text + ".", text, text.title(), text.upper())]
    tags = {tuple(token.tag for token in each.tokens[: len(text.split())]) for each in found}
    assert len(tags) == 1 and tags.pop()[1] in ("VBZ", "VBP")
