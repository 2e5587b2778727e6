"""The built-in taggers' recipes, on a data folder of a few sentences."""

import gzip
from pathlib import Path

import pytest

from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.text.surface import written_texts
from sureparse.corpus.writing.conversion import convert
from sureparse.models.tagger.kiwi import KiwiTagger
from sureparse.models.tagger.retagging import retag
from sureparse.pipelines.jobs.builtin import taggers
from sureparse.pipelines.runners.job import Job

pytestmark = pytest.mark.slow

DATA = Path(__file__).parents[1] / "data"


@pytest.fixture(scope="module")
def folder(korean_train, tmp_path_factory):
    root = tmp_path_factory.mktemp("data")

    def write(name, lines):
        content = "".join(lines).encode()
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(gzip.compress(content) if name.endswith(".gz") else content)

    korean = retag(read_corpus([DATA / "korean.conllu"]), KiwiTagger.create())
    for name in ("ko_kaist", "ko_gsd", "ko_ksl"):
        write(f"ud/{name}/train.conllu.gz", convert([korean], "conllu"))
    write("klue/adapt.tsv", convert([korean], "klue"))
    for genre in ("reviews", "shopping"):
        write(f"raw/ko-{genre}/part-0.txt.gz", ["도롱뇽 평입니다.\n"])
    for genre in ("essays", "fiction", "chat", "petitions"):
        write(f"raw/ko-{genre}/part-0.txt.gz", ["&quot;날씨가좋아용&quot; 하고 웃었다.\n"])
    texts = [f"{text}\n" for text in written_texts(read_corpus([korean_train])).to_pylist()]
    write("raw/ko-wikipedia/part-0.txt.gz", texts)
    write("raw/ko-news/part-0.txt.gz", texts)
    write("raw/ko-wikipedia/part-1.txt.gz", ["도롱뇽 글입니다.\n"])
    return root


def test_korean_is_distilled_from_all_but_the_last_texts(folder):
    with Job(workers=1) as job:
        labelled = taggers.label_korean(folder, job)
        tagger = taggers.korean_tagger(folder, job, labelled)
    assert len(labelled.rows["source"].unique()) == 7 and not any(
        "도롱뇽" in each.text for each in labelled.sentences()
    )
    (sentence,) = tagger.parse("그 고양이가 책을 읽었다.")
    assert [token.tag for token in sentence.tokens][:5] == ["MMD", "NNG", "JKS", "NNG", "JKO"]
    assert tagger.manifest.settings["kiwi"] == "never" and len(sentence.morphology) == 4
    assert {"spacing", "joined-clauses", "normalising"} <= {s.name for s in tagger.steps.steps}
