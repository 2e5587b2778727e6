"""HTML's tags and entities, where scraping has left them in text."""

import html
import re
from html.entities import html5

from sureparse.corpus.text.edits import Rule

_BLOCKS = """
    article aside blockquote body caption center dd div dl dt figcaption figure footer form h1 h2 h3
    h4 h5 h6 head header hr html li main nav ol option p pre section table tbody td tfoot th thead
    title tr ul
"""
_INLINE = """
    a abbr b big cite code del em font i ins kbd label mark nobr o:p q s small span strike strong
    sub sup tt u wbr
"""
# What stands for each element's tags.
_ELEMENTS = {
    **dict.fromkeys(_BLOCKS.split(), "\n\n"),
    **dict.fromkeys(_INLINE.split(), ""),
    **dict.fromkeys(("button", "iframe", "img", "input"), " "),
    "br": "\n",
}
_NAME = r"[a-z][\w:.-]*+"
_ATTRIBUTE = rf"""{_NAME}\s*+=\s*+(?:"[^"<]*+"|'[^'<]*+'|[^\s"'<>]++)"""
# Nothing is sought past the next opening of its kind, so unclosed ones are read only once.
_MARKUP = re.compile(
    rf"""<(?:
        (?P<code>script|style)\b[^<>]*+>(?:[^<]++|<(?!/?(?P=code)\b))*+</(?P=code)\s*+>
        |!--(?:[^<-]++|<(?!!--)|-(?!->))*+-->
        |(?:!doctype|\?xml)\s[^<>]*+>
        |(?P<closes>/)?(?P<name>{_NAME})
         (?P<attributes>(?:\s++{_NAME}(?!\s*+=))*+\s++{_ATTRIBUTE}(?:\s*+(?:{_ATTRIBUTE}|{_NAME}))*+)?
         \s*+(?P<empty>/)?>
    )|&(?:amp;)*(?:(?P<entity>\#\d{{1,7}}|\#x[\da-f]{{1,6}}|[a-z][a-z\d]{{1,31}});
        |(?P<unended>amp|quot|nbsp|lt|gt)(?![\w=])
    )""",
    re.ASCII | re.IGNORECASE | re.VERBOSE,
)


def _for_entity(found: re.Match[str], name: str) -> str:
    if name[0] == "#" or f"{name};" in html5:
        return html.unescape(f"&{name};")
    return found[0].replace("amp;", "")


def _for_tag(found: re.Match[str], name: str) -> str:
    """A bare name in angle brackets is as often a title or a type: <Up>, <Big>, List<T>."""
    is_bare = not any(found.group("closes", "attributes", "empty"))
    if is_bare and (name.lower() not in _ELEMENTS or (len(name) > 2 and name.istitle())):
        return found[0]
    return _ELEMENTS.get(name.lower(), " ")


def _replacement(found: re.Match[str]) -> str:
    if entity := found["entity"] or found["unended"]:
        return _for_entity(found, entity)
    if name := found["name"]:
        return _for_tag(found, name)
    return "\n\n" if found["code"] else ""


MARKUP = Rule("<&", _MARKUP, _replacement)
