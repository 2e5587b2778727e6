"""The characters that a Chinese model reads as others, so that one model serves both scripts."""

from functools import cache

from sureparse.corpus.languages.zh.scripts import convert

_HAN = range(0x3400, 0xA000)
# Marks become those of print in Taiwan. The regions differ on the last three, which OpenCC leaves.
_OTHERS = dict(
    zip(",;:!?()“”‘’｡､．•‧・着妳牠", "，；：！？（）「」『』。、.···著你它", strict=True)
)


@cache
def chinese_variants() -> tuple[str, str]:
    """The variants, and the usual character of each: the simplified one."""
    written = [*map(chr, _HAN)]
    simplified = convert("\n".join(written), "t2s").split("\n")
    # A simplified character beyond this range is one that no font or encoder has.
    pairs = zip(written, simplified, strict=True)
    usual = {old: new for old, new in pairs if old != new and ord(new) in _HAN} | _OTHERS
    usual = {old: usual.get(new, new) for old, new in usual.items()}
    usual = {old: new for old, new in usual.items() if new not in usual}
    return "".join(usual), "".join(usual.values())
