"""Sentences as a table of words, and as spaCy's documents."""

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from sureparse.corpus import Arc, Sentence, SureparseError, Token
from sureparse.corpus.io.dataset import open_dataset
from sureparse.models import load
from sureparse.pipelines import api

REVIEWS = """\
text,label,stars
동생이 학교에 갔다. 어제 산 책을 (다) 읽었다 🙂,good,5
,none,3
비가 와서 길이 아주 어두웠다.,bad,1
"""


@pytest.fixture(scope="module")
def reviews(cli, tmp_path_factory):
    folder = tmp_path_factory.mktemp("words")
    (folder / "reviews.csv").write_text(REVIEWS, "utf-8")
    flags = ["--text-column=text", "--keep=label", "--keep=stars", "--model=ko-arcs"]
    cli("annotate", folder / "reviews.csv", *flags, "--out", folder / "parsed")
    return folder / "parsed"


def plain_words(sentence):
    for word, arc, morphology in zip(
        sentence.words(), sentence.arcs or [], sentence.morphology or [], strict=True
    ):
        tokens = [sentence.tokens[at] for at in word]
        start, end = tokens[0].start, max(token.end for token in tokens)
        yield {
            **{name: getattr(sentence, name) for name in ("source", "offset", "sentence", "id")},
            **morphology._asdict(),
            "word": arc.dependent,
            "form": sentence.text[start:end],
            "tag": "+".join(token.tag for token in tokens),
            "head": arc.head,
            "label": arc.label,
            "confidence": arc.confidence,
            "start": start,
            "end": end,
        }


def test_a_dataset_is_a_row_for_each_word_with_its_kept_columns(reviews):
    table = api.read_words(reviews)
    sentences = [
        each for batch in open_dataset(str(reviews)).batches() for each in batch.sentences()
    ]
    expected = [word for sentence in sentences for word in plain_words(sentence)]
    assert table.drop_columns(["kept_label", "stars"]).to_pylist() == expected
    assert "갔다." in table["form"].to_pylist()
    assert set(zip(*table.select(["kept_label", "stars"]).to_pydict().values(), strict=True)) == {
        ("good", 5),
        ("bad", 1),
    }
    assert api.read_words(pq.read_table(reviews)).equals(table)
    assert api.read_words(sentences).to_pylist() == expected


def test_words_are_selected_and_uncertain_arcs_withheld(reviews):
    assert api.read_words(reviews, where="stars<3")["form"][0].as_py() == "비가"
    nothing = api.read_words(reviews, where="stars>9")
    assert (len(nothing), nothing.schema) == (0, api.read_words(reviews).schema)
    words = api.read_words(reviews, precision=99).to_pylist()
    kept, lost = ([w["confidence"] for w in words if (w["head"] is None) == x] for x in (0, 1))
    assert min(kept) > max(lost)
    assert all((word["head"] is None) == (word["label"] is None) for word in words)
    with pytest.raises(SureparseError, match="min_confidence"):
        api.read_words(pq.read_table(reviews), precision=95)
    with pytest.raises(SureparseError, match="no column `tokens`"):
        api.read_words(pa.table({"text": ["Go."]}))


def test_tokens_with_no_offsets_and_words_with_no_arcs():
    tokens = [Token("가", "VV"), Token("았다", "EF", True), Token("!", "SF")]
    table = api.read_words([Sentence(tokens, arcs=[Arc(1, 0, "root")]), Sentence()])
    assert table.select(["form", "head", "start"]).to_pydict() == {
        "form": ["가았다", "!"],
        "head": [0, None],
        "start": [None, None],
    }
    assert len(api.read_words([])) == 0


@pytest.mark.slow
def test_spacys_tools_take_the_documents_and_a_withheld_arc_stays_absent(reviews):
    spacy = pytest.importorskip("spacy")
    text = "The council didn't approve the plan, which the mayor saw with a telescope."
    table = load("en-phrases", "en-arcs").parse_arrow([text, ""])
    doc, blank = api.to_spacy(table)
    assert (doc.text, len(list(doc.sents)), len(blank)) == (text, 1, 0)
    assert (doc[4].lemma_, doc[4].pos_, doc[4].tag_, doc[4].dep_) == (
        "approve",
        "VERB",
        "VB",
        "ROOT",
    )
    assert ("The council", "NP") in [(span.text, span.label_) for span in doc.spans["phrases"]]
    matcher = spacy.matcher.DependencyMatcher(doc.vocab)
    verb = {"RIGHT_ID": "verb", "RIGHT_ATTRS": {"LEMMA": "approve"}}
    below = {"LEFT_ID": "verb", "REL_OP": ">", "RIGHT_ID": "it", "RIGHT_ATTRS": {"DEP": "obj"}}
    matcher.add("objects", [[verb, below]])
    assert [[doc[at].text for at in found] for _, found in matcher(doc)] == [["approve", "plan"]]

    confidences = api.read_words(table)["confidence"].to_pylist()
    least = sorted(confidences)[3]
    partial, _ = api.to_spacy(table, doc.vocab, min_confidence=least)
    assert [token.has_head() for token in partial] == [each >= least for each in confidences]
    drawn = sum(token.has_head() and token.head != token for token in partial)
    picture = spacy.displacy.render(partial, jupyter=False, options={"collapse_punct": False})
    assert picture.count('class="displacy-arc"') == drawn < len(doc) - 1
    matcher(partial)

    first, *_ = api.to_spacy(reviews)
    assert (first.text, first.user_data["stars"]) == ("동생이 학교에 갔다.", 5)
    (unparsed,) = api.to_spacy(load("ko-phrases").parse("동생이 학교에 갔다."))
    assert not unparsed.has_annotation("DEP")
    assert "학교에" in [span.text for span in unparsed.spans["phrases"]]
