"""Who does what to whom: a subject, its predicate, and an object or an oblique."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.extraction.counting.listing import Found, Listing
from sureparse.analysis.tally import equal_pairs
from sureparse.analysis.words.implied import SUBJECTS
from sureparse.analysis.words.language import RELATION_NAMES, Relation, Role
from sureparse.analysis.words.pairs import Pairs, pair_columns
from sureparse.analysis.words.relations import are_predicates
from sureparse.analysis.words.stems import Stems
from sureparse.corpus.batch import Batch
from sureparse.corpus.compiled.hashing import fingerprints
from sureparse.corpus.compiled.strings import named

_OBJECTS = (Relation.OBJECT, Relation.OBLIQUE, Relation.COMPLEMENT, Relation.AGENT)


@dataclass(frozen=True)
class Triples(Listing):
    """A passive with an agent counts as its active, unless it has a dictionary form of its own."""

    name: ClassVar[str] = "triples"
    fields: ClassVar[dict[str, pa.DataType]] = {
        **dict.fromkeys(["subject", "predicate", "marker", "object"], pa.string()),
        "grammatical_relation": pa.string(),
        **dict.fromkeys(["negated", "passive"], pa.bool_()),
        "predicate_wording": pa.string(),
    }

    @property
    def item_columns(self) -> list[str]:
        return pair_columns(self.reading)

    def find(self, batch: Batch) -> Found:
        language = self.reading.language
        stems = Stems.of(batch, language)
        pairs = Pairs(stems, self.reading, pronouns=True)
        nouns, verbs = pairs.dependents, pairs.heads
        is_argument = (nouns.roles == Role.NOUN) | stems.are(language.pronouns)[nouns.tokens]
        is_argument &= are_predicates(verbs.roles)
        is_argument &= ~np.array(pc.is_in(nouns.lemmas, pa.array(language.adverbial, pa.string())))
        subjects = np.flatnonzero(is_argument & np.isin(pairs.relations, SUBJECTS))
        objects = np.flatnonzero(is_argument & np.isin(pairs.relations, _OBJECTS))
        firsts, seconds = equal_pairs(verbs.tokens[subjects], verbs.tokens[objects])
        subjects, objects = subjects[firsts], objects[seconds]

        relations = pairs.relations[objects]
        is_turned = (relations == Relation.AGENT) & (not language.passive_verbs)
        passive = pairs.passive[subjects] & ~is_turned
        negated = pairs.negated[subjects] | pairs.negated[objects]
        markers = pairs.markers.take(objects)
        predicates = verbs.lemmas.take(subjects)
        relations = np.where(is_turned, Relation.OBJECT, relations)
        wording = {
            "subject": nouns.lemmas.take(np.where(is_turned, objects, subjects)),
            "predicate": predicates,
            "marker": pc.if_else(is_turned | np.array(pc.equal(markers, "")), None, markers),
            "object": nouns.lemmas.take(np.where(is_turned, subjects, objects)),
            "grammatical_relation": named(relations, RELATION_NAMES),
            "negated": negated,
            "passive": passive,
            "predicate_wording": pairs.negation.shown(verbs.tokens[subjects], predicates, negated),
        }
        # 밥을 먹다 and 밥 먹다 are one triple, and 집에 가다 and 집에서 가다 are two.
        qualifiers = pc.if_else(relations == Relation.OBLIQUE, markers, "")
        keys = fingerprints(
            wording["subject"],
            predicates,
            wording["object"],
            qualifiers,
            relations,
            negated,
            passive,
        )
        return Found(keys, stems.rows[verbs.tokens[subjects]], wording)
