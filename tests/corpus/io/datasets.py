"""Datasets written without a job."""

from collections import Counter

from sureparse.corpus.batch import Batch
from sureparse.corpus.io.dataset_folder import DatasetFolder, make_manifest, read_outlines
from sureparse.corpus.io.kept import describe_kept
from sureparse.corpus.io.manifest import PLAN, part_name
from sureparse.corpus.io.parts import write_part
from sureparse.corpus.sentence import Chunk, Sentence, Token


def sentences(word, count, tag="NN"):
    tokens = ([Token(f"{word}{number}", tag)] for number in range(count))
    return Batch.from_sentences(
        Sentence(each, chunks=[Chunk("NP", 0, 1)], offset=at) for at, each in enumerate(tokens)
    )


def stage(version, batches, earlier=None, **stated):
    """A plan, and a part for each batch. Returns the manifest that would finish them."""
    first, kept = len(earlier["parts"]) if earlier else 0, batches[0].kept_fields
    numbers = range(first, first + len(batches))
    runs = [{"id": str(batches[0].forms[:1].to_pylist())}]
    plan = {"runs": runs, "shards": numbers.stop, **describe_kept(kept), **stated}
    version.write(PLAN, plan)
    for number, batch in zip(numbers, batches, strict=True):
        write_part(version.file(part_name(number)), [batch], Counter(), kept)
    return make_manifest(plan, read_outlines(version, numbers), earlier)


def write_batches(path, batches, **stated):
    folder = DatasetFolder(str(path))
    folder.finish(folder.current, stage(folder.current, list(batches), **stated))
    return folder.path
