"""Whether a line break falls inside a Korean word, judged by the pieces on its two sides."""

import re

_SYLLABLES = re.compile("[가-힣]+")
# Particles and endings that are never words by themselves.
_BOUND = re.compile(
    r"(?:[을를은는에의로와과야며]|에는|에서는?|에게|으로(?:서|써|는)?|부터|까지|여야|어야|으며|으나"
    r"|습?니다|[였었았겠]\w*|다(?=\.))(?![가-힣])"
)
# Standard spelling starts no native or Sino-Korean word with these.
_INNER_SYLLABLES = frozenset("략량려력련렬렴렵령례료룡륙륜률륭른를릇녀녕념났렸졌쳤켰")
# A stem that still needs its ending.
_OPEN_ENDS = ("하", "되", "있", "없", "었", "았", "였", "했", "됐", "으")
_WORDS_OF_ONE_SYLLABLE = frozenset(
    "이그저수것등및한두세네첫더또안못잘다각약총전후중때뒤위간내외시바데줄뿐채될할된본온갈볼큰새몇왜"
    "곧꼭좀참난뭐제자법명개년원몸집물말일날길눈비밤돈책왕해달산강불손발즉단현고구신동서남북주군"
    "배번살억만천백권회차점곳쪽앞밖속옆뜻글삶꿈땅맛밥술옷잠힘쓴준든둔낸간올줄쓸알열긴먼건걸게거"
)
_USUAL_ENDS = re.compile(
    r"(?:[가-힣][을를은는의와과며에이가로고서도한된할될던게여어해면나다만라터께든]|까지|[가-힣]적인)$"
)


def _last_word(line: str) -> str:
    return line.rsplit(None, 1)[-1]


def cannot_start_word(line: str) -> bool:
    return line[:1] in _INNER_SYLLABLES or _BOUND.match(line) is not None


def looks_cut(before: str, after: str) -> bool:
    """Whether one of the pieces is hardly ever a word. Neither line is blank or padded."""
    pieces = _last_word(before), after.split(None, 1)[0]
    is_fragment = any(
        len(piece) == 1 and _SYLLABLES.match(piece) and piece not in _WORDS_OF_ONE_SYLLABLE
        for piece in pieces
    )
    return is_fragment or before.endswith(_OPEN_ENDS) or cannot_start_word(after)


def looks_whole(before: str) -> bool:
    """Whether a line ends as words usually do."""
    word = _last_word(before)
    return word in ("및", "수", "그", "등", "또", "더") or _USUAL_ENDS.search(word[-3:]) is not None
