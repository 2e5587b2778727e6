"""The built-in taggers of each release, which are frozen in `tests/data/taggers`."""

from pathlib import Path

from sureparse.models import load

FOLDER = Path(__file__).parents[2] / "data" / "taggers"


def results(language):
    """A line for each sentence of the sample's text. The release itself wrote `LL-expected.txt`."""
    tagger = load(FOLDER / language, dictionary=FOLDER / f"{language}-dictionary.txt")
    lines = (FOLDER / f"{language}.txt").read_text("utf-8").splitlines()
    for sentence in tagger.parse_all([*lines, "\n".join(lines[4:9])]):
        tokens = "".join(
            f"{'+' if each.joined else ' '}{each.form}/{each.tag}@{each.start}-{each.end}"
            for each in sentence.tokens
        )
        words = " ".join(f"{each.lemma}/{each.upos}/{each.feats}" for each in sentence.morphology)
        yield f"{sentence.offset}:{sentence.start}{tokens}\t{words}"
