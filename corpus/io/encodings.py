"""Which encoding a file is in. A code page is taken only if no other reads better."""

import codecs
import re

from sureparse.corpus.errors import SureparseError

# A few accents say little, so this one is taken with a notice.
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
_WIDE = ["utf_16_le", "utf_16_be", "utf_32_le", "utf_32_be"]
_EASTERN = ["cp949", "cp950", "gb18030", "cp932"]
# These compete so that their files are refused, rather than read in one of the above.
_RIVALS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp866", "euc_jp", "koi8_r"]
# What a reading must show to be believed. Particles decide between those of a short text.
_WIDE_TEXT = re.compile(r"\A(?=.*[ \t\n])[^\0-\x08]*\Z")
_EASTERN_TEXT = re.compile("([^ぁ-힣]*+[ぁ-힣]){4}")
_PARTICLE = re.compile("[가-힣][은는이가을를의에도고] [가-힣]|[一-鿿ァ-ヿ][のはをがにで]|[的了是]")
# charset-normalizer cannot tell the Latin code pages apart, so Windows-1252 must give the signs
# and the letters of one language that it was made for.
_WESTERN_SIGNS = re.compile(r"[‘’“”„–—…\xa0\xad´·µ]|(?<![a-z])[^\w‚]|([^\w‚]|[½¼¾²ºª])(?![a-z])")
_WESTERN_ALPHABETS = (
    *("àâæçéèêëîïôœùûüÿ", "áéíñóúüç", "áàâãçéêíóôõú", "àèéìòù", "åäöüßé", "åæøé", "áðéíóúýþæö"),
    "éèïëöüäñçà",  # loanwords in English and Dutch
)
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_CONTROL = re.compile(rb"[\0-\x1f]")
_TELLING_BYTES = 2500


def settle_encoding(sample: bytes, given: str | None, name: str) -> str:
    """The codec for a file that starts with `sample`."""
    if marked := next((codec for mark, codec in _MARKS.items() if sample.startswith(mark)), None):
        return marked
    if given and (codec := codec_name(given)) not in ("utf-16", "utf-32"):
        return "utf-8" if _proves_utf8(sample, codec) else codec
    # Wide text passes for UTF-8 only when every other byte is a control; else a zero is a stray.
    is_wide = 0 in sample and len(_CONTROL.findall(sample)) * 5 >= len(sample) * 2
    if not (given or is_wide) and _is_utf8(sample):
        return "utf-8"
    from charset_normalizer import from_bytes  # slow to import

    is_wide = is_wide or bool(given) or sample.count(0) > 1 or sample.endswith((b"\n\0", b"\0\n"))
    matches = from_bytes(
        sample if is_wide else _telling_lines(sample),
        threshold=0.5,
        cp_isolation=_WIDE if is_wide else [*_EASTERN, WESTERN, *_RIVALS],
        preemptive_behaviour=False,
    )
    taken, sign = (_WIDE, _WIDE_TEXT) if is_wide else (_EASTERN, _EASTERN_TEXT)
    believed = [each for each in matches if each.encoding not in taken or sign.match(str(each))]
    best = min(believed, key=lambda each: not _PARTICLE.search(str(each)), default=None)
    if best and best.encoding in taken:
        return codec_name(best.encoding)
    if given:
        return f"{codec_name(given)}-le"
    if is_wide:
        raise SureparseError(f"{name} does not look like text; if it is, give its --encoding")
    if any(WESTERN in each.could_be_from_charset for each in matches) and _is_western(sample):
        return WESTERN
    if len(_NOT_ASCII.findall(sample.decode("latin-1"))) == 1 and sample.count(b"\n") > 1:
        return "utf-8"  # with one stray byte
    hint = f"perhaps {best.encoding}" if best and best.encoding != WESTERN else "such as cp1250"
    raise SureparseError(
        f"{name} is not UTF-8, and its encoding cannot be told for certain; "
        f"name it with --encoding ({hint})"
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


def _as_utf8(sample: bytes) -> str:
    """A character that the sample's end cuts in two is left out."""
    return codecs.utf_8_decode(sample, "replace")[0]


def _proves_utf8(sample: bytes, given: str) -> bool:
    """`--encoding` may be meant for other files. A few double bytes can be UTF-8 by chance."""
    text = _as_utf8(sample)
    is_sound = "\ufffd" not in text and 0 not in sample
    return is_sound and len(text.encode()) - len(text) > 3 * (given in _EASTERN)


def _is_utf8(sample: bytes) -> bool:
    """A few damaged lines do not make a file another encoding; they become bad records."""
    text = _as_utf8(sample)
    if not (strays := text.count("\ufffd")):
        return True
    lines = [line for line in text.split("\n") if not line.isascii()]
    damaged = sum("\ufffd" in line for line in lines)
    return damaged * 2 <= len(lines) or strays * 3 <= len(_NOT_ASCII.findall(text))


def _telling_lines(sample: bytes) -> bytes:
    lines = b"\n".join(line for line in sample.split(b"\n") if not line.isascii()) + b"\n"
    # No byte below a digit is half of a character.
    return lines[:_TELLING_BYTES].rstrip(bytes(range(ord("0"), 256))) or lines


def _is_western(sample: bytes) -> bool:
    text = sample.decode(WESTERN, "replace").lower()
    letters = _NOT_ASCII.findall(_WESTERN_SIGNS.sub("", text))
    foreign = min(sum(each not in known for each in letters) for known in _WESTERN_ALPHABETS)
    return foreign * 20 <= len(letters)
