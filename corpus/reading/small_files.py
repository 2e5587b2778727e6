"""Small files of plain text, which would cost far more to examine and read alone than to parse."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from sureparse.corpus.arrays import bounds_from
from sureparse.corpus.batch import Batch
from sureparse.corpus.formats.base.raw import raw_batch
from sureparse.corpus.formats.lookalikes import is_plain_prose
from sureparse.corpus.formats.tables import TABLE_NAME
from sureparse.corpus.formats.text import PlainText, filled_lines
from sureparse.corpus.io import storage
from sureparse.corpus.io.lines import Block, read_blocks
from sureparse.corpus.io.source import ReadOptions, Source

SMALL_BYTES = 2**14
PROSE = PlainText(has_records=True)


def is_line_of_prose(content: bytes, path: str, options: ReadOptions) -> bool:
    """Whether `PROSE` is the reader that examining this whole file would give."""
    if options.encoding or options.text_column or options.paragraphs or TABLE_NAME.search(path):
        return False
    line = content.removesuffix(b"\n").removesuffix(b"\r").decode(errors="surrogateescape")
    if not (line.isprintable() and line.strip()) or line.startswith(
        ("%PDF", "GIF8", "BZh", "RIFF")
    ):
        return False
    return options.format == PROSE.name or (not options.format and is_plain_prose(line))


def is_small_text(source: Source) -> bool:
    is_plain = source.encoding == "utf-8" and not (source.compression or source.bare_returns)
    return is_plain and source.size <= SMALL_BYTES and type(source.reader) is PlainText


def read_together(sources: Sequence[Source]) -> Batch | None:
    """The rows that the files give one by one; None if any of them needs more care."""
    contents = storage.map_files(storage.read, [source.location for source in sources])
    joined = b"\n".join(contents) + b"\n"
    block = Block.concat(list(read_blocks([joined], sources[0])))
    if block.faults or b"\x1a" in joined:
        return None
    filled, starts = (
        filled_lines(block),
        bounds_from(np.array([len(each) + 1 for each in contents])),
    )
    files = np.searchsorted(starts, block.offsets[filled], "right") - 1
    batch = raw_batch("", block.offsets[filled] - starts[files], block.texts(filled))
    batch = batch.with_column("source", pa.array([each.path for each in sources]).take(files))
    for column in sources[0].kept:
        values = [dict(each.path_values).get(column.name) for each in sources]
        batch = batch.with_extra(column.name, pa.array(values, column.type).take(files))
    return batch
