from sureparse.corpus.batch import Batch
from sureparse.corpus.reading.batches import read_texts
from sureparse.models.base.seen_sentences import SeenSentences, first_copies


def tagged(*lines):
    return Batch.concat(read_texts(lines))


def test_case_marks_and_tokens_make_no_new_sentence():
    batch = tagged(
        "We/PRP can/MD not/RB go/VB ./.",
        "we/PRP cannot/MD go/VB",
        "We/PRP can/MD go/VB ./.",
        "!/. ?/.",
        "?/. ?/.",
    )
    assert first_copies(batch).tolist() == [True, False, True, True, True]


def test_a_korean_sentence_is_known_under_another_analysis():
    seen = SeenSentences.of(tagged("공부/NNG+하/XSV+였/EP+다/EF 나/NP+는/JX ./SF"))
    others = tagged("공부했다/VV 나는/NP", "공부하였다/VV 나는/NP", "공부했다/VV 너는/NP")
    assert seen.holds(others).tolist() == [True, True, False]


def test_stored_fingerprints_stay_the_same_and_add_up():
    one, other = (SeenSentences.of(tagged(f"It/PRP {each}/VBZ")) for each in ("rains", "snows"))
    assert one.content == b"[1044104900061]\n"
    assert (one | other).holds(tagged("it/PRP snows/VBZ", "it/PRP is/VBZ")).tolist() == [
        True,
        False,
    ]
    assert not SeenSentences()
