from sureparse.corpus.batch import Batch
from sureparse.corpus.sentence import Sentence, Token
from sureparse.models.phrases.grammar.spacing import learn_spacing, usual_joins


def batch_of(*lines):
    return Batch.from_sentences(
        Sentence([Token("x", tag.lstrip("+"), tag[0] == "+") for tag in line.split()])
        for line in lines
    )


def test_only_tags_with_one_spacing_are_changed():
    spacing = learn_spacing(batch_of("n +n v +stop", "", "n n v +stop"))
    assert spacing == {"joined": ["stop"], "spaced": ["v"]}
    joins = usual_joins(batch_of("stop n +n +v stop", ""), spacing)
    assert joins.tolist() == [False, False, True, False, True]
