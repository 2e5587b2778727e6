"""Where Korean sentences end with no full stop, as in reviews: after a final ending."""

import re

import numpy as np

from sureparse.corpus.arrays import Ints
from sureparse.models.tagger.sentences.records import SEPARATOR, CharacterSet, Records, is_syllable
from sureparse.models.tagger.steps import Steps

_FIRST_SYLLABLE, _SYLLABLES, _FINALS = 0xAC00, 11_172, 28
_FINAL_B, _FINAL_SS = 17, 20


def _syllables_with(final: int) -> str:
    return "".join(map(chr, range(_FIRST_SYLLABLE + final, _FIRST_SYLLABLE + _SYLLABLES, _FINALS)))


_PAST = _syllables_with(_FINAL_SS)
# 니까 asks a question only after ㅂ, as in 합니까. Elsewhere it links a reason to what follows.
_FORMAL = _syllables_with(_FINAL_B)
# Each looks back from an ending's last syllable. Nouns such as 필요, 바다 and 판다 fit none.
_POLITE = (
    "(?<=[어아해네내세에예게께군데나가까래지고구려워와봐줘돼되여져쳐셔써떠퍼뻐빠파라러서대걸든]요)"
    "(?<![^가-힣][가고대]요)(?<!중가요)|(?<=[가-힣]죠)|(?<=[으십하]시오)"
    f"|(?<=니다)(?<![아그러보하으다]니다)|(?<=[{_FORMAL}]니까)"
)
_PLAIN = f"(?<=[{_PAST}는한된난온진준본든없좋같싶않많싫]다)|(?<=아니다)|(?<=[것곳듯뿐]이다)"
_CASUAL = (
    f"(?<=[가-힣][다요함됨임])|(?<=[{_PAST}없좋같싶않][음네지어냐])|(?<=[하되이][네냐])"
    "|(?<=니까)(?<![아그러보하으다]니까)"
)
# Laughter, tears, smileys and emoji belong to the sentence before them.
_MOOD = "[ㄱ-ㅣ~^;♡♥☆★\u2600-\u27bf\U0001f300-\U0001faff]"
_TAIL = rf"(?:[.…!?]*+ ?{_MOOD}[\ufe0f\u200d]?)*+[.…!?]*+"
# After these, the ending was that of a quoted or a linked clause: 좋다 해도, 왔다 갔다, 있다 보니.
_GOES_ON = (
    r"(?:하[다고는며면여였더지니겠기던]|했|[해할한함](?:[다도서야요들]|\b)|보[니면다]|싶|치[고면더]|[갔왔]다"
    r"|생각[하했해한되된]|말[하했해한았]|못해|(?:돌아|들어)[오온와왔]|(?<=갔다 )[오온와왔]"
    r"|(?:전해|알려|여겨)[지진져졌]|(?:가정|판단|주장)[하할했해한]"
    r"|이?라[고는며면]|(?:고|는|며|등|등의|등을|정도)\b)"
)
_LAST_SYLLABLES, _LAST_BEFORE_A_WORD = (
    CharacterSet("다요죠까오음네지어냐함됨임"),
    CharacterSet("다요죠까오"),
)
_END = re.compile(
    "."
    # Before dots or a sign of mood; a single full stop is left to the rules for marks.
    rf"(?:(?=\.\.|…|[.!?]* ?{_MOOD})(?:{_POLITE}|{_PLAIN}|{_CASUAL}){_TAIL}(?= *+[^\W_])"
    rf"|(?= ++[가-힣\dA-Z])(?:{_POLITE}|{_PLAIN}))(?! *+{_GOES_ON})"
)
JOINED_CLAUSES = "joined-clauses"
_JOINING_LISTS = "joining-verbs", "joined-words", "closing-verbs"
AFTER_PAST = re.compile(
    f"(?P<verb>[가-힣]?[{_PAST}](?<![있겠밌]))다(?P<gap>[가.]? )(?=(?P<next>[가-힣]++))"
)
_TO_A_FULL_STOP = re.compile(rf"(?:[^.!?~\n{SEPARATOR}]|\.\d){{1,200}}+(?<=다)\.(?![.!?~])")


def final_endings(records: Records) -> tuple[Ints, Ints]:
    """Where the last syllable of each such sentence is in the joined text, and where it ends."""
    at = records.find(_LAST_SYLLABLES)
    at = at[~is_syllable(records.at(at + 1))]
    first, second, third = (records.at(at + ahead) for ahead in (1, 2, 3))
    before_word = (
        (first == ord(" ")) & is_syllable(second) & ~_LAST_BEFORE_A_WORD.has(records.at(at))
    )
    full_stop = (first == ord(".")) & (second == ord(" ")) & is_syllable(third)
    at = at[~(before_word | full_stop | (first == ord(SEPARATOR)) | (second == ord(SEPARATOR)))]
    matches = (_END.match(records.joined, place) for place in at.tolist())
    spans = np.array([found.span() for found in matches if found], np.int64).reshape(-1, 2)
    return spans[:, 0], spans[:, 1]


def _joins(found: re.Match[str], text: str, lists: list[frozenset[str]]) -> bool:
    joining_verbs, joined_words, closing_verbs = lists
    if found["verb"] in closing_verbs:
        return False
    is_usual = found["verb"] in joining_verbs or found["next"] in joined_words
    return is_usual or bool(_TO_A_FULL_STOP.match(text, found.end()))


def joined_clauses(records: Records, ends: Ints, steps: Steps) -> Ints:
    """The `ends` after a bare -었다 that is short for -었다가, as in 올랐다 다시 내렸다.

    A writer who closes the next clause with a full stop would have put one here too.
    """
    if not (step := steps.get(JOINED_CLAUSES)):
        return ends[:0]
    ends = ends[(records.at(ends - 1) == ord("다")) & (records.at(ends) == ord(" "))]
    lists = [frozenset(step.words(name)) for name in _JOINING_LISTS]
    text, joins = records.joined, np.zeros(len(ends), np.bool_)
    for number, end in enumerate(ends.tolist()):
        found = AFTER_PAST.match(text, max(end - 3, 0)) or AFTER_PAST.match(text, end - 2)
        joins[number] = bool(found and found.end() == end + 1 and _joins(found, text, lists))
    return np.asarray(ends[joins])
