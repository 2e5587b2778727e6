"""Kiwi, the Korean analyser of the extra `ko`."""

import re
from functools import cache, lru_cache
from importlib.util import find_spec
from threading import Lock
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from sureparse.corpus.arrays import bounds_from
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.text.characters import Characters
from sureparse.corpus.text.spelling import Spelling
from sureparse.corpus.vocabulary import Vocabulary

# What the extra `ko` holds, so that the advice serves however sureparse was installed.
INSTALL_KIWI = 'pip install "kiwipiepy==0.24.*"'

SEJONG_TAGS = re.findall(
    r"\w+",
    "NNG NNP NNB NP NR VV VA VX VCP VCN MM MAG MAJ IC JKS JKC JKG JKO JKB JKV JKQ JX JC "
    "EP EF EC ETN ETM XPN XSN XSV XSA XR SF SP SS SE SO SW SL SH SN NA",
)
TAG_NUMBERS = Vocabulary(SEJONG_TAGS)
# Kiwi's additions to the Sejong tags. It also marks stems as regular or not, after a hyphen.
_NEAREST_TAG = {"SSO": "SS", "SSC": "SS", "XSM": "XSA", "SB": "SN", "W_SERIAL": "SN"}
_NEAREST_TAG |= {"W_EMOJI": "SW"} | dict.fromkeys(
    ("W_URL", "W_EMAIL", "W_HASHTAG", "W_MENTION"), "SL"
)
_REMEMBERED = 1 << 16
# How far behind the best analysis Kiwi still follows another. The first is Kiwi's own default.
SENTENCE_CUTOFF, _WORD_CUTOFF = 8.0, 4.0
_ONE_AT_A_TIME = Lock()

Analysis = tuple[tuple[str, ...], tuple[str, ...]]


def is_installed() -> bool:
    return find_spec("kiwipiepy") is not None


def load_kiwi(typos: bool = False) -> Any:
    try:
        from kiwipiepy import Kiwi
    except ImportError:
        raise SureparseError(
            f"This model needs kiwipiepy for raw Korean text. Run {INSTALL_KIWI}, "
            "or give it tagged text."
        ) from None
    # The dictionaries of typos and of names with spaces double the time to load.
    return Kiwi(
        num_workers=1, integrate_allomorph=False, load_typo_dict=typos, load_multi_dict=False
    )


@cache
def _kiwi() -> Any:
    return load_kiwi()


@cache
def sejong_tag(tag: str) -> str:
    tag = _NEAREST_TAG.get(tag, tag.partition("-")[0])
    return tag if tag in SEJONG_TAGS else "NA"


def morphemes(text: str, cutoff: float) -> list[Any]:
    # Kiwi builds its dictionary during its first analysis, and `cutoff` is shared.
    with _ONE_AT_A_TIME:
        _kiwi().global_config.cutoff_threshold = cutoff
        found = _kiwi().tokenize(text, compatible_jamo=True, z_coda=False)
    return [each for each in found if each.form]


@lru_cache(maxsize=_REMEMBERED)
def _analyse(text: str) -> Analysis:
    found = morphemes(text, _WORD_CUTOFF)
    forms, tags = tuple(each.form for each in found), tuple(sejong_tag(each.tag) for each in found)
    return (forms, tags) if found else ((text,), ("NA",))


def analyse(texts: pa.Array) -> tuple[Spelling, NDArray[np.int32]]:
    """The morphemes of some short texts, none blank, and each one's tag as a number from 1."""
    analyses = [_analyse(text) for text in texts.to_pylist()]
    bounds = bounds_from(np.array([len(forms) for forms, _ in analyses], np.int32))
    forms = pa.array([form for forms, _ in analyses for form in forms], pa.string())
    tags = pa.array([tag for _, tags in analyses for tag in tags], pa.string())
    spelling = Spelling.align(Characters.of(texts), forms, np.ones(len(forms), np.bool_), bounds)
    return spelling, TAG_NUMBERS.encode(tags)
