"""The kinds of item by name, each with the options that it takes."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from sureparse.analysis.extraction.collocations import Collocations
from sureparse.analysis.extraction.counting.extractor import Extractor
from sureparse.analysis.extraction.counting.listing import usual_documents
from sureparse.analysis.extraction.keywords import Keywords
from sureparse.analysis.extraction.phrases import Phrases
from sureparse.analysis.extraction.rules import Rules
from sureparse.analysis.extraction.terms import Terms
from sureparse.analysis.extraction.terms.candidates import TERM_SOURCES
from sureparse.analysis.extraction.terms.occurrences import StopList
from sureparse.analysis.extraction.triples import Triples
from sureparse.analysis.extraction.words import LONGEST_NGRAM, Ngrams, Words
from sureparse.analysis.selection import Selection
from sureparse.analysis.words.pairs import PAIR_SOURCES
from sureparse.analysis.words.reading import Reading
from sureparse.corpus.errors import SureparseError

_log = logging.getLogger("sureparse")


@dataclass(frozen=True)
class Options:
    """Those that only some kinds take, named as the flags are. `column` is `--from`."""

    against: bool = False
    column: str | None = None
    forms: bool = False
    documents: str | None = None
    n: Sequence[int] = ()
    label: Sequence[str] = ()
    no_names: bool = False
    stop_list: Sequence[str] = ()


class _Request(NamedTuple):
    """`selections` are the corpus and its reference, if it has one."""

    selections: Sequence[Selection]
    options: Options
    is_grouped: bool

    def reading(self, selection: Selection, sources: Sequence[str], purpose: str) -> Reading:
        column = self.options.column
        if column is not None and column not in sources:
            raise SureparseError(
                f"{purpose.capitalize()} come from {' or '.join(sources)}, not {column}."
            )
        return selection.reading([column] if column else sources, purpose)

    @property
    def documents(self) -> dict[str, Any]:
        if self.options.documents not in (None, "records", "files"):
            raise SureparseError(f"Documents are records or files, not {self.options.documents}.")
        return {"documents": self.options.documents or usual_documents(self.selections[0].dataset)}


def _words(request: _Request, selection: Selection) -> Extractor:
    return Words(selection.survey.reading("tokens"), request.options.forms, **request.documents)


def _ngrams(request: _Request, selection: Selection) -> Extractor:
    lengths = tuple(sorted(set(request.options.n))) or Ngrams.lengths
    if lengths[0] < 1 or lengths[-1] > LONGEST_NGRAM:
        raise SureparseError(f"An n-gram has from 1 to {LONGEST_NGRAM} words.")
    return Ngrams(selection.survey.reading("tokens"), lengths, **request.documents)


def _phrases(request: _Request, selection: Selection) -> Extractor:
    reading = request.reading(selection, TERM_SOURCES, "phrases")
    return Phrases(reading, tuple(request.options.label), **request.documents)


def _triples(request: _Request, selection: Selection) -> Extractor:
    return Triples(request.reading(selection, PAIR_SOURCES, "triples"), **request.documents)


def _collocations(request: _Request, selection: Selection) -> Extractor:
    return Collocations(
        request.reading(selection, PAIR_SOURCES, "collocations"), request.options.forms
    )


def _rules(request: _Request, selection: Selection) -> Extractor:
    against = request.options.against
    compares = against or request.is_grouped
    reading = selection.reading(["phrases"], "rules")
    return Rules(reading, compares=compares, has_reference=against, **request.documents)


def _terms(request: _Request, selection: Selection) -> Extractor:
    options = request.options
    # In the reference, terms are only counted, and that needs no phrases.
    is_focus = selection is request.selections[0]
    reading = (
        request.reading(selection, TERM_SOURCES, "terms")
        if is_focus
        else selection.survey.reading("chunks")
    )
    return Terms(
        reading, options.forms, not options.no_names, StopList(options.stop_list), options.against
    )


def _keywords(request: _Request, selection: Selection) -> Extractor:
    against = request.options.against
    shared = frozenset.intersection(*(each.survey.annotations for each in request.selections))
    readings = []
    for kind, sources in (("terms", TERM_SOURCES), ("pairs", PAIR_SOURCES)):
        column = next((each for each in sources if each in shared), None)
        readings.append(selection.reading([column], "keywords") if column else None)
        if not column and selection is request.selections[0] and not selection.survey.is_blank:
            _log.warning(f"There is no {'shared ' * against}annotation to take {kind} from.")
    return Keywords(selection.survey.reading("tokens"), readings[0], readings[1], against)


_KINDS: dict[str, tuple[Callable[[_Request, Selection], Extractor], set[str]]] = {
    "words": (_words, {"forms", "documents"}),
    "ngrams": (_ngrams, {"n", "documents"}),
    "phrases": (_phrases, {"column", "label", "documents"}),
    "collocations": (_collocations, {"column", "forms"}),
    "triples": (_triples, {"column", "documents"}),
    "terms": (_terms, {"column", "forms", "against", "no_names", "stop_list"}),
    "keywords": (_keywords, {"against"}),
    "rules": (_rules, {"against", "documents"}),
}


def check_options(kind: str, options: Options) -> None:
    if kind not in _KINDS:
        raise SureparseError(f"There is no kind {kind!r}. Give one of {', '.join(_KINDS)}.")
    for each in fields(options):
        if getattr(options, each.name) and each.name not in _KINDS[kind][1]:
            raise SureparseError(f"`{each.name}` does not apply to {kind}.")


def extractors_for(
    kind: str, selections: Sequence[Selection], options: Options, is_grouped: bool
) -> list[Extractor]:
    """One for the corpus, and one for its reference if it has one."""
    request = _Request(selections, options, is_grouped)
    return [_KINDS[kind][0](request, each) for each in selections]
