"""Tells apart the Korean verbs that are written alike before a vowel, by their usual arguments.

들었다 is 듣, to hear, after 소리를; and 들, to lift, after 고개를.
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sureparse.corpus.arrays import Ints, ranges
from sureparse.corpus.vocabulary import Vocabulary
from sureparse.models.tagger.by_word import Segmented
from sureparse.models.tagger.rereading import Rereading

# The nouns, adverbs, particles and endings that come before each verb.
_BEFORE = {
    "듣": "말 말씀 소리 목소리 얘기 이야기 음악 노래 곡 연주 소식 소문 강의 강연 수업 설명 의견 "
    "보고 조언 충고 칭찬 욕 평 평가 비판 비난 대답 답변 대화 연설 방송 라디오 음반 앨범 설교 "
    "사연 부탁 소원 요구 꾸중 익히 에게 한테 에게서 다고 라고 ㄴ다고",
    "들": "생각 느낌 기분 마음 맘 의문 의심 의구심 예감 확신 후회 거부감 죄책감 나이 잠 철 병 "
    "멍 단풍 흉년 풍년 돈 비용 힘 정신 손 고개 머리 얼굴 잔 총 칼 무기 가방 짐 예 편 반기 보험 "
    "시중 깃발 펜 붓 이유 근거 순위 권",
    "걷": "길 거리 걸음 골목 숲 해변 공원 복도 천천히 한참 나란히 까지",
    "걸": "전화 말 시동 목숨 기대 희망 내기 조건 제동 시비 소송 운명 사활 이름 명예 승부 돈 인생 "
    "현상금 상금 마법 주문 최면 딴지 브레이크 목 벽 전부 그림 간판",
    "묻": "책임 이유 안부 이름 질문 의견 죄 길 에게 한테 냐고 느냐고",
    "물": "담배 개비 입 입술 어금니 꼬리 미끼 벌금 세금 위약금 이자 재갈 먹이 덥석",
}
# The verbs that come after: 걸어 다니다.
_AFTER = {"들": "있", "걷": "다니 나오 나가 들어가 들어오 올라가 내려가 내려오"}
_PAIRS = ("듣", "들"), ("걷", "걸"), ("묻", "물")
_RIVALS = {stem: pair for pair in _PAIRS for stem in pair}
_CUES_BEFORE, _CUES_AFTER = (
    {stem: frozenset(cues.get(stem, "").split()) for stem in _RIVALS} for cues in (_BEFORE, _AFTER)
)
_VERB, _REACH = "VV", 7


def _by_argument(pair: tuple[str, str], forms: list[str], tags: list[str]) -> str | None:
    """The stem that the nearest cue of its clause asks for. The stem itself is the last token."""
    for at in reversed(range(len(forms) - 1)):
        form, tag, following = forms[at], tags[at], tags[at + 1]
        heads_phrase = following.startswith(("J", "V", "MA")) and following != "JKG"
        if tag.startswith(("J", "E")) or (tag.startswith(("NN", "MA")) and heads_phrase):
            # What is heard is an object: not so in 노래가 들었다 or 말에 들어서.
            is_object = following != "JKS" and forms[at + 1] != "에"
            for stem in pair:
                if form in _CUES_BEFORE[stem] and (is_object or stem != "듣"):
                    return stem
        # A verb in 어 shares its object with the next: 담배를 꺼내 물었다.
        if tag.startswith("E") and form not in ("어", "아"):
            break
    return None


def _likelier(forms: list[str], tags: list[str], place: int) -> str:
    pair, ending = _RIVALS[forms[place]], forms[place + 1]
    if ending == "어" and len(forms) > place + 2:
        for stem in pair:
            if forms[place + 2] in _CUES_AFTER[stem]:
                return stem
    # Only the stem in ㄷ takes 으, but in speech the other may.
    fallback = pair[0] if ending[0] in "으은을음" else forms[place]
    return _by_argument(pair, forms[: place + 1], tags[: place + 1]) or fallback


def find_rival_stems(segmented: Segmented, tags: Ints, names: Vocabulary) -> list[Rereading]:
    """For a tagger with Sejong's tags. A stem that has no cue stays as it is."""
    tokens, bounds, _ = segmented.sentences
    has_rival = np.array(pc.is_in(tokens.forms.dictionary, pa.array(list(_RIVALS))))
    at = np.flatnonzero(tags[:-1] == names[_VERB])
    at = at[has_rival[np.asarray(tokens.forms.indices)[at]] & tokens.joined[at + 1]]
    endings = tokens.forms.take(at + 1).dictionary_decode()
    at = at[np.array(pc.match_substring_regex(endings, "^[어었으은을음]")) & ~tokens.joined[at]]
    rows = np.searchsorted(bounds, at, "right")
    starts, ends = np.maximum(at - _REACH, bounds[rows - 1]), np.minimum(at + 3, bounds[rows])
    which = ranges(starts, ends)
    forms = tokens.forms.take(which).dictionary_decode().to_pylist()
    named, found, first = names.decode(tags[which]).to_pylist(), [], 0
    for place, start, end in zip(at.tolist(), starts.tolist(), ends.tolist(), strict=True):
        near, first = slice(first, first + end - start), first + end - start
        stem = _likelier(forms[near], named[near], place - start)
        if stem != forms[near][place - start]:
            found.append(Rereading(place, 1, _RIVALS[stem][1], [stem], _VERB))
    return found
