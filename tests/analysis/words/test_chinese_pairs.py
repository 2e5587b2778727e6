"""Chinese pairs say what the text says, in either script."""

import pytest

from sureparse.analysis.words.language import language_of
from sureparse.corpus.languages import data_by_language
from sureparse.corpus.languages.zh.scripts import convert
from tests.analysis.chinese import chinese
from tests.analysis.words.test_pairs import pairs_of, said

# These trees are whole, so their phrases must give the same pairs.
WHOLE = {
    "副/PFA>2:case 校長/NN>3:nsubj 參觀/VV>0:root 圖書/NN>5:compound 館/SFN>3:obj": (
        "副校長 subject 參觀; 圖書館 object 參觀"
    ),
    "學生/NN>2:compound 們/SFN>3:nsubj 認為/VV>0:root": "學生 subject 認為",
    "林/NNP>3:nsubj 小雨/NNP>1:flat:name 笑/VV>0:root": "林小雨 subject 笑",
    "安娜/NNP>4:nsubj ·/HYPH>3:punct 李/NNP>1:flat:name 笑/VV>0:root": "安娜·李 subject 笑",
    "廠/NN>2:nsubj 位/VV>0:root 於/VV>2:mark 郊區/NN>2:obj": "廠 subject 位於; 郊區 object 位於",
    "外婆/NN>2:nsubj 出生/VV>0:root 於/VV>2:mark 鄉下/NN>2:obj": (
        "外婆 subject 出生; 鄉下 oblique 於 出生"
    ),
    "妹妹/NN>4:nsubj 把/BB>3:case 窗戶/NN>4:obl:patient 關/VV>0:root 了/AS>4:aux": (
        "妹妹 subject 關; 窗戶 object 關"
    ),
    "魚/NN>4:nsubj:pass 被/BB>4:aux:pass 貓/NN>4:nsubj 吃/VV>0:root": (
        "魚 subject passive 吃; 貓 agent 吃"
    ),
    "魚/NN>3:nsubj 被/BB>3:aux:pass 吃/VV>0:root": "魚 subject passive 吃",
    "比賽/NN>2:nsubj 由/VV>0:root 學校/NN>4:nsubj 主辦/VV>2:ccomp": (
        "比賽 subject passive 主辦; 學校 agent 主辦"
    ),
    "哥哥/NN>3:nmod 的/DEC>1:case 書/NN>0:root": "哥哥 possessor 書",
    "很/RB>2:advmod 舊/JJ>4:acl:relcl 的/DEC>2:mark:rel 書/NN>0:root": (
        "很 modifier 舊; 舊 modifier 書"
    ),
    "老師/NN>2:nsubj 寫/VV>4:acl:relcl 的/DEC>2:mark:rel 書/NN>0:root": (
        "老師 subject 寫; 寫 clause 書"
    ),
    "三/CD>3:nummod 本/NNB>1:clf 書/NN>0:root": "本 classifier 書",
    "這/DT>2:det 隻/NNB>3:clf 貓/NN>0:root": "隻 classifier 貓",
    "三/CD>3:nummod 年/NNB>1:clf 計畫/NN>0:root": "",
    "爸爸/NN>4:nsubj 在/VV>4:advcl 廚房/NN>2:obj 做飯/VV>0:root": (
        "爸爸 subject 做飯; 廚房 oblique 在 做飯"
    ),
    "爸爸/NN>3:nsubj 不/RB>3:advmod 在/VV>0:root 家/NN>3:obj": "爸爸 subject 不在; 家 object 不在",
    "貓/NN>3:nsubj 不/RB>3:advmod 吃/VV>0:root 菜/NN>3:obj": "貓 subject 不吃; 菜 object 不吃",
    "貓/NN>2:nsubj 不吃/VV>0:root": "貓 subject 不吃",
    "貓/NN>3:nsubj 沒/RB>3:advmod 吃/VV>0:root": "貓 subject 沒吃",
    "貨/NN>3:nsubj 未/RB>3:advmod 寄出/VV>0:root": "貨 subject 未寄出",
    "貓/NN>3:nsubj 不能/MD>3:aux 吃/VV>0:root": "貓 subject 不能吃",
    "貓/NN>4:nsubj 不得/MD>4:aux 不/RB>4:advmod 吃/VV>0:root": "貓 subject 吃",
    "貓/NN>2:nsubj 沒有/VV>0:root 吃/VV>2:xcomp 魚/NN>3:obj": "貓 subject 沒有吃; 魚 object 沒有吃",
    "貓/NN>2:nsubj 沒有/VV>0:root 尾巴/NN>2:obj": "貓 subject 沒有; 尾巴 object 沒有",
    "貓/NN>2:nsubj 無法/VV>0:root 入睡/VV>2:xcomp": "貓 subject 無法入睡",
    "鯨/NN>3:nsubj 不是/VC>3:cop 魚/NN>0:root": "鯨 subject 不是魚",
    "鯨/NN>4:nsubj 不/RB>4:advmod 是/VC>4:cop 魚/NN>0:root": "鯨 subject 不是魚",
    "警察/NN>2:nsubj 沒收/VV>0:root": "警察 subject 沒收",
    "顏色/NN>2:nsubj 不同/JJ>0:root": "顏色 subject 不同",
    "貓/NN>4:nsubj 不/RB>4:advmod 只/RB>4:advmod 吃/VV>0:root": "貓 subject 吃",
}
FROM_ARCS = {
    "貓/NN>3:nsubj 不/RB 吃/VV": "貓 subject 不吃",
    "貓/NN>5:nsubj 不能/MD 把/BB>4:case 魚/NN>5:obl:patient 吃/VV": (
        "貓 subject 不能吃; 魚 object 不能吃"
    ),
    "沒有/VV 吃/VV 魚/NN>2:obj": "魚 object 沒有吃",
    "不/RB ，/, 貓/NN>4:nsubj 吃/VV": "貓 subject 吃",
    "魚/NN>4:nsubj 被/BB 貓/NN>4:nsubj 吃/VV": "魚 subject passive 吃; 貓 agent 吃",
    "菜/NN>2:nsubj 好/JJ 不/RB>2:advmod 好/JJ": "菜 subject 好",
    "買/VV 不/RB>1:advmod 到/VV>1:mark 票/NN>1:obj": "票 object 買不到",
    "球迷/NN>4:nsubj 買/VV>4:advcl 票/NN>2:obj 進場/VV": (
        "球迷 subject 買; 球迷 subject 進場; 買 clause 進場; 票 object 買"
    ),
    "球隊/NN>4:nsubj 由/VV>4:advcl 老將/NN>4:nsubj 擔任/VV 教練/NN>4:obj": (
        "老將 subject 擔任; 教練 object 擔任"
    ),
}
CASES = [(text, pairs, "arcs") for text, pairs in (WHOLE | FROM_ARCS).items()]
CASES += [(text, pairs, "phrases") for text, pairs in WHOLE.items()]


@pytest.mark.parametrize(("text", "expected", "column"), CASES)
def test_pairs(text, expected, column):
    assert said(chinese(text), "gsd", column, ()) == expected
    assert said(chinese(text, simplified=True), "gsd", column, ()) == convert(expected, "t2s")


def test_a_sentence_gives_the_same_pairs_among_others():
    texts = ["", *WHOLE, "副/PFA", "館/SFN", "林/NNP", "小雨/NNP", "不/RB", *FROM_ARCS, "不/RB"]
    expected = "; ".join(filter(None, (WHOLE | FROM_ARCS).values()))
    assert said(chinese(*texts), "gsd", "arcs", ()) == expected
    assert said(chinese(), "gsd") == ""


def test_a_fused_negator_is_no_part_of_the_lemma():
    verbs = ["沒有/VV", "沒/VV", "不好/JJ", "不錯/JJ"]
    pairs = pairs_of(chinese(*(f"天/NN>2:nsubj {each}" for each in verbs)), "gsd")
    assert pairs.heads.lemmas.to_pylist() == ["有", "有", "好", "不錯"]
    assert pairs.negated.tolist() == [True, True, True, False]


def test_every_listed_word_is_there_in_simplified_characters_too():
    assert language_of("gsd").two_scripts
    section = data_by_language("extraction.ini")["zh"].partition("[gsd]")[2]
    for entry in section.replace("\n ", " ").splitlines():
        words = {*entry.translate(str.maketrans("|/,()", "     ")).split()}
        assert {convert(word, "t2s") for word in words} <= words, entry
