"""Every format. A new one is a module and a line here."""

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.formats.arrow import Arrow
from sureparse.corpus.formats.base.format import BinaryFormat, Format, Match, TextFormat
from sureparse.corpus.formats.base.sample import Sample
from sureparse.corpus.formats.bio import ChunkColumns
from sureparse.corpus.formats.conllu import Conllu
from sureparse.corpus.formats.eojeol import Eojeol
from sureparse.corpus.formats.json_document import JsonDocument
from sureparse.corpus.formats.json_lines import JsonLines
from sureparse.corpus.formats.klue import Klue
from sureparse.corpus.formats.korean import Kaist, Sejong
from sureparse.corpus.formats.mecab import Mecab
from sureparse.corpus.formats.parquet import Parquet
from sureparse.corpus.formats.penn import Penn
from sureparse.corpus.formats.sinica import Sinica
from sureparse.corpus.formats.tables import Csv, Tsv
from sureparse.corpus.formats.tagged import Tagged
from sureparse.corpus.formats.text import PlainText
from sureparse.corpus.formats.underscored import Underscored
from sureparse.corpus.formats.vertical import Vertical
from sureparse.corpus.formats.wet import Wet
from sureparse.corpus.formats.wikiextractor import Wikiextractor
from sureparse.corpus.formats.workbook import Workbook

# In the order in which they are tried.
FORMATS: tuple[type[Format], ...] = (
    Parquet,
    Arrow,
    Workbook,
    Wet,
    JsonDocument,
    JsonLines,
    Csv,
    Tsv,
    Conllu,
    Klue,
    Sinica,
    Mecab,
    Eojeol,
    Sejong,
    Kaist,
    Penn,
    Vertical,
    Wikiextractor,
    Tagged,
    Underscored,
    ChunkColumns,
    PlainText,
)
FORMAT_NAMES = tuple(sorted(each.name for each in FORMATS))


def format_named(name: str) -> type[Format]:
    for each in FORMATS:
        if each.name == name:
            return each
    raise SureparseError(f"--format {name} is not known; choose from {', '.join(FORMAT_NAMES)}")


def binary_format(head: bytes, given: str | None) -> type[BinaryFormat] | None:
    """The format that is given or else that a file starts as, if it is a binary one."""
    if given and issubclass(named := format_named(given), BinaryFormat):
        return named
    binary = (each for each in FORMATS if issubclass(each, BinaryFormat))
    return next((each for each in binary if each.starts(head)), None)


def text_format(sample: Sample, annotated_only: bool = False) -> type[TextFormat]:
    """The format that is given, or else the one that the sample is likeliest to be in."""
    given = sample.options.format
    if given and issubclass(named := format_named(given), TextFormat):
        return named
    likely = None
    for each in FORMATS if sample.filled else ():
        if issubclass(each, TextFormat) and not (annotated_only and each.gives == "text"):
            match = each.detect(sample)
            if match is Match.CLEAR:
                return each
            likely = likely or (each if match is Match.LIKELY else None)
    return likely or PlainText
