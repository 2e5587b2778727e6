"""Korean morphemes in the LEMMA column, with + between them."""

import re

from sureparse.corpus.formats.escapes import escape

PLUS = escape("+", "+")


def split_lemma(lemma: str, count: int) -> list[str]:
    forms = lemma.split("+")
    if "" not in forms:
        return forms
    # A plus sign is a morpheme, or ends one, as in C++.
    forms = re.findall(r"(\+|[^+]+)(?:\+|$)", lemma)
    return (
        forms if "+".join(forms) == lemma and len(forms) == count else lemma.rsplit("+", count - 1)
    )


def join_lemma(forms: list[str]) -> str:
    lemma = "+".join(forms)
    if len(forms) == 1 or split_lemma(lemma, len(forms)) == forms:
        return lemma
    return "+".join(form.replace("+", PLUS) for form in forms)
