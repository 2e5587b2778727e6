"""The short ways for small files give what the long ways do."""

import random

from sureparse.corpus.batch import Batch
from sureparse.corpus.io.source import InputFile, ReadOptions
from sureparse.corpus.reading.batches import find_sources
from sureparse.corpus.reading.shards import Range, Shard, read_shard
from sureparse.corpus.reading.small_files import PROSE, is_line_of_prose
from sureparse.corpus.reading.sources import examine_text
from tests.corpus.formats.samples import READ_ONLY, SAMPLES
from tests.corpus.formats.test_text import LOOKALIKES


def test_a_line_that_passes_for_prose_is_prose_to_every_format():
    rng = random.Random(7)
    texts = [*SAMPLES.values(), *READ_ONLY.values(), *LOOKALIKES.values()]
    lines = [
        each.replace("\t", gap) for text in texts for each in text.split("\n") for gap in "\t "
    ]
    pieces = ["text", "id", "가", "O", "NN", "I-NP", "1", "a", "12:01", *"   ,;:()[]<>/_^#'\"="]
    lines += ["".join(rng.choices(pieces, k=rng.randint(1, 8))) for _ in range(2500)]
    passing = [each for each in lines if is_line_of_prose(each.encode(), "a.txt", ReadOptions())]
    assert len(passing) > 500
    for line in passing:
        file = InputFile("a.txt", size=len(line))
        assert examine_text(lambda line=line: [line.encode()], file)[1] == PROSE, line


def test_small_files_are_read_together_as_they_are_alone(save, tmp_path):
    rng = random.Random(8)
    lines = ["가나 다.", "A line", "", " ", "\ufeffMarked", "cafe\u0301"]
    for number in range(60):
        ending = rng.choice(["\n", "\r\n"])
        content = ending.join(rng.choices(lines, k=rng.randint(0, 4))) + rng.choice(["", ending])
        save(content, f"{number}.txt")
    save("A.\n가나다\n".encode() + b"\xff\n", "30.txt")
    save("words/NNS here/RB\n", "40.txt")
    ranges = list(map(Range, find_sources(tmp_path, ReadOptions(name_fields="{n}.txt"))))
    together = list(read_shard(Shard(tuple(ranges))))
    alone = [item for each in ranges for item in read_shard(Shard((each,)))]
    assert len(together) < len(alone)

    def content(items):
        rows = Batch.concat(each for each in items if isinstance(each, Batch)).rows
        return rows.to_pylist(), [str(each) for each in items if not isinstance(each, Batch)]

    assert content(together) == content(alone)
