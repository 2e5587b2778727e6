"""Whole words from a treebank that cuts their affixes off: 副|總統, 博物|館, 位|於, 孫|中山."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.analysis.words.language import Language, Patterns, Role
from sureparse.corpus.arrays import Flags, Ints, after, before
from sureparse.corpus.batch import Batch


def join_affixes(
    batch: Batch,
    language: Language,
    tags: pa.DictionaryArray,
    forms: pa.DictionaryArray,
    roles: Ints,
) -> Flags:
    """Which tokens continue a word. What follows a verb gets the role that it has there."""

    def are(patterns: Patterns) -> Flags:
        return patterns.look_up(tags, forms) > 0

    is_inside = np.ones(len(roles) + 1, np.bool_)
    is_inside[batch.bounds] = False
    is_inside = is_inside[:-1]
    lengths = np.array(pc.utf8_length(forms.dictionary)).take(forms.indices)
    is_content = (roles >= Role.NOUN) & (roles <= Role.OTHER)
    continues = are(language.word_suffixes) & before(is_content)
    continues |= before(are(language.word_prefixes)) & is_content & (roles < Role.ADVERB)

    # A noun of one syllable is a prefix where it opens a run of nouns: 核|武器, 醫|學院.
    is_name = are(language.proper)
    is_common = (roles == Role.NOUN) & ~is_name
    opens_run = ~is_inside | ~before((roles == Role.NOUN) | (roles == Role.OTHER))
    continues |= is_common & before(is_common & opens_run & (lengths == 1))

    is_given_name = is_inside & is_name & (lengths <= 2) & before(is_name & (lengths == 1))
    dots = np.array(pc.is_in(forms.dictionary, pa.array(language.name_dots))).take(forms.indices)
    dots &= is_inside & before(is_name) & after(is_inside & is_name)
    continues |= (is_given_name & ~after(is_given_name)) | dots | before(dots)

    # In 開始|成|為, 成 is no suffix of the first verb but has one itself.
    follows = is_inside & are(language.verb_suffixes) & before(roles == Role.VERB)
    follows &= ~after(follows)
    is_half = follows & before(lengths == 1)
    is_marker = language.markers.look_up(tags, forms) > 0
    roles[follows] = np.where(is_marker[follows], Role.PREPOSITION, Role.PASSED_OVER)
    roles[is_half] = Role.VERB
    return np.asarray(continues | is_half)
