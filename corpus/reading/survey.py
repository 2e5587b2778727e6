"""A first reading of the input, which notes what the values of its kept columns are like."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import pyarrow as pa

from sureparse.corpus.formats.workbook import Workbook
from sureparse.corpus.io.source import Reading, Source
from sureparse.corpus.kept.column import KeptColumn
from sureparse.corpus.kept.evidence import Evidence
from sureparse.corpus.reading.shards import Range, Shard, plan_shards, read_shard

# By column and path.
Findings = dict[str, dict[str, Evidence]]
# Runs a function on each shard, on a job's workers.
Spread = Callable[[Callable[[Shard], Findings], Sequence[Shard]], Sequence[Findings]]

# Less than this is read before workers would have started.
_LEAST_SPREAD_BYTES = 32 * 2**20
_SHARD_BYTES, _PROBE_BYTES = 8 * 2**20, 2**19


@dataclass(frozen=True)
class _SurveyedColumn(KeptColumn):
    """Notes each value that a reader finds, and holds none."""

    evidence: Evidence = field(default_factory=Evidence)
    are_cells: bool = False

    def fit(self, value: object) -> None:
        self.evidence.add(value, is_cell=self.are_cells)


def read_range(piece: Range) -> Reading:
    return read_shard(Shard((piece,)))


def survey(
    sources: Sequence[Source], read: Callable[[Range], Reading], spread: Spread | None
) -> Findings:
    """Of the columns that each source is to keep."""
    whole = Shard(tuple(map(Range, sources)))
    if spread is None or whole.size < _LEAST_SPREAD_BYTES:
        return _survey_shard(whole, read)
    start = _survey_shard(Shard((Range(sources[0], 0, _PROBE_BYTES),)))
    words = {name: found for name, found in start.items() if found[sources[0].path].is_words()}
    doubtful = [
        replace(source, kept=kept)
        for source in sources
        if (kept := tuple(each for each in source.kept if each.name not in words))
    ]
    joined: Findings = defaultdict(dict, words)
    for part in spread(_survey_shard, plan_shards(doubtful, _SHARD_BYTES)) if doubtful else ():
        for name, found in part.items():
            for path, evidence in found.items():
                joined[name][path] = Evidence.joined([joined[name].get(path, Evidence()), evidence])
    return joined


def _survey_shard(shard: Shard, read: Callable[[Range], Reading] = read_range) -> Findings:
    """It is read only while some column may still be other than words."""
    findings: Findings = defaultdict(dict)
    so_far = defaultdict[str, Evidence](Evidence)
    for source, start, end in shard.ranges:
        columns = tuple(
            _SurveyedColumn(each.name, pa.null(), are_cells=source.format == Workbook.name)
            for each in source.kept
            if not so_far[each.name].is_words()
        )
        for _ in read(Range(replace(source, kept=columns), start, end)) if columns else ():
            if all(each.evidence.is_words() for each in columns):
                break
        for each in columns:
            findings[each.name][source.path] = each.evidence
            so_far[each.name] = Evidence.joined([so_far[each.name], each.evidence])
    return dict(findings)
