"""Which encoding a file is in. A code page is taken only on evidence, never as a best guess."""

import codecs
import re
from collections import Counter

from sureparse.corpus.errors import SureparseError

# The one code page that is taken on weak evidence: a few accents say little.
WESTERN = "cp1252"

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
# Files that are said to be in one of these often use its Windows extension.
_SUPERSETS = {"utf-8-sig": "utf-8", "euc_kr": "cp949", "big5": "cp950", "gb2312": "gb18030"}
_ARCHIVES = re.compile(rb"PK\x03\x04|7z\xbc\xaf|Rar!\x1a|.{257}ustar[ \x00]", re.DOTALL)
_DOCUMENTS = re.compile(rb"%PDF-\d|\xd0\xcf\x11\xe0")

# About half of any text in a language is made of its commonest characters. Read in the wrong
# code page, a few in a hundred are.
_COMMONEST = {
    "cp949": "이다는에을의가하고지기로은한사서도를리자어대나시인아수있그적들일정해것라게으전보"
    "만상주부제구과었면장국요니스내성여우않소했비동마거문무원경화없되와생학신위공연았오개간할"
    "습러모세미중계말관회조용저유실방물려며선야치때먹같년데음된분람안ㄴㄹㅂ",
    "cp950": "的一是不了在人有我他這個們中來上大為和國地到以說時要就出會可也你對生能而子那得於"
    "著下自之年過發後作裡用道行所然家種事成方多經麼去法學如都同現當沒動面起看定天分還進好小部"
    "其些主樣理心她本前開但因只從想實日很書吃喜歡老師朋友今，。、？！",
    "gb18030": "的一是不了在人有我他这个们中来上大为和国地到以说时要就出会可也你对生能而子那得"
    "于着下自之年过发后作里用道行所然家种事成方多经么去法学如都同现当没动面起看定天分还进好小"
    "部其些主样理心她本前开但因只从想实日很书吃喜欢老师朋友今，。、？！",
    "cp932": "のにはをたがでてとしれさいるかなっもすまりこらうんくあきだー、。",
}
_LEAST_COMMON_SHARE = 0.2
_LEAST_COMMON_KINDS = 3

_WESTERN_MARKS = set("\xa0\xad‘’‚“”„–—…•·«»€£¥¢©®™°±×÷§¶µ½¼¾²¡¿ºª´†‡‰")
_WESTERN_ALPHABETS = (
    "àâæçéèêëîïôœùûüÿ",
    "äöüßé",
    "áéíñóúüç",
    "áàâãçéêíóôõú",
    "àèéìòù",
    "åäöé",
    "åæøé",
    "áðéíóúýþæö",
    "éèïëöüäñçà",  # loanwords in English and Dutch
)
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")


def settle_encoding(sample: bytes, given: str | None, name: str) -> str:
    """The codec for a file that starts with `sample`."""
    if _ARCHIVES.match(sample):
        raise SureparseError(f"{name} is an archive or an office file; unpack it or save as text")
    if _DOCUMENTS.match(sample):
        raise SureparseError(f"{name} is not a text file; save it as text")
    marked = next((codec for mark, codec in _MARKS.items() if sample.startswith(mark)), None)
    if marked:
        return marked
    if given:
        codec = codec_name(given)
        if codec in ("utf-16", "utf-32"):
            return _wide_encoding(sample) or f"{codec}-le"
        return codec
    if wide := _wide_encoding(sample):
        return wide
    if sample.count(0) > max(len(sample) // 100, 1):
        raise SureparseError(f"{name} does not look like text; if it is, give its --encoding")
    if _is_utf8(sample):
        return "utf-8"
    fitting = [codec for codec in _COMMONEST if _reads_naturally(sample, codec)]
    if len(fitting) == 1:
        return fitting[0]
    if not fitting and _is_western(sample):
        return WESTERN
    if not fitting and _has_stray_bytes(sample):
        return "utf-8"
    raise SureparseError(
        f"{name} is not UTF-8, and its encoding cannot be told for certain; "
        f"name it with --encoding (perhaps {' or '.join(fitting) or _suggestion(sample)})"
    )


def codec_name(given: str) -> str:
    try:
        "a".encode(given)
    except (LookupError, ValueError):
        raise SureparseError(
            f"--encoding {given} is not known; give one such as utf-8, cp949, big5 or cp1252"
        ) from None
    codec = codecs.lookup(given).name
    return _SUPERSETS.get(codec, codec)


def has_plain_lines(codec: str) -> bool:
    """Whether lines end at the byte 0x0A and can be decoded one by one."""
    return "\n".encode(codec) == b"\n" and not codec.startswith(("iso2022", "hz", "utf-7"))


def _decode(sample: bytes, codec: str) -> str:
    """A character that the sample's end cuts in two is left out."""
    return codecs.getincrementaldecoder(codec)("replace").decode(sample)


def _wide_encoding(sample: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark: spaces and line ends have their zeros on one side."""
    if 0 not in sample:
        return None
    # Wide text is valid UTF-8 only when every other byte is a control; else the zero is a stray.
    controls = len(re.findall(rb"[\0-\x1f]", sample))
    if controls * 5 < len(sample) * 2 and "\ufffd" not in _decode(sample, "utf-8"):
        return None
    for codec in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        text = _decode(sample, codec)
        spaces = text.count(" ") + text.count("\n") + text.count("\t")
        if spaces * 500 > len(text) and not re.search("[\0-\x08\ufffd]", text):
            return codec
    return None


def _is_utf8(sample: bytes) -> bool:
    """A few damaged lines do not make a file another encoding; they become bad records."""
    text = _decode(sample, "utf-8")
    if "\ufffd" not in text:
        return True
    lines = [line for line in sample.split(b"\n") if not line.isascii()]
    damaged = sum(line.decode("utf-8", "ignore").encode() != line for line in lines)
    if damaged * 2 <= len(lines):
        return True
    return text.count("\ufffd") * 10 < len(_NOT_ASCII.findall(text))


def _has_stray_bytes(sample: bytes) -> bool:
    """Whether one line of several is damaged, by a lone byte or by few among sound characters."""
    damaged = [line for line in sample.split(b"\n") if "\ufffd" in _decode(line + b"\n", "utf-8")]
    text = _decode(sample, "utf-8")
    strays = text.count("\ufffd")
    is_slight = strays == 1 or strays * 3 <= len(_NOT_ASCII.findall(text))
    return len(damaged) == 1 and is_slight and text.count("\n") > 1


def _reads_naturally(sample: bytes, codec: str) -> bool:
    counts = Counter(_NOT_ASCII.findall(_decode(sample, codec)))
    common = [counts[character] for character in set(_COMMONEST[codec]) & counts.keys()]
    return (
        counts["\ufffd"] * 100 <= counts.total()
        and len(common) >= _LEAST_COMMON_KINDS
        and sum(common) >= _LEAST_COMMON_SHARE * counts.total()
    )


def _is_western(sample: bytes) -> bool:
    """Accents come singly among ASCII letters, and nearly all belong to one language."""
    text = _decode(sample, WESTERN)
    as_unicode = _decode(sample, "utf-8")
    if as_unicode.count("\ufffd") * 2 <= len(_NOT_ASCII.findall(as_unicode)):
        return False
    runs = re.findall(r"[^\x00-\x7f]+", text.replace("\xa0", " "))
    if "\ufffd" in text or sum(len(run) > 1 for run in runs) * 2 > len(runs):
        return False
    letters = [each.lower() for each in "".join(runs) if each not in _WESTERN_MARKS]
    # Other code pages have letters where this one has signs.
    if re.search(r"[A-Za-z][£¥¢©®±×÷§¶½¼¾¡¿][a-z]", text):
        return False
    foreign = min(sum(each not in known for each in letters) for known in _WESTERN_ALPHABETS)
    return foreign * 20 <= len(letters)


def _suggestion(sample: bytes) -> str:
    from charset_normalizer import from_bytes  # slow to import, and needed only for this message

    best = from_bytes(sample[: sample.rfind(b"\n") + 1] or sample).best()
    return best.encoding if best else "cp949, big5 or cp1252"
