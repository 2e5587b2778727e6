"""The lines of CoNLL-U that a sentence keeps in its `conllu` column."""

ID, FORM, LEMMA, UPOS, XPOS, FEATS, HEAD, DEPREL, DEPS, MISC = range(10)


def word_rows(record: str) -> list[list[str]]:
    """The columns of each word in a sentence's `conllu`."""
    rows = (line.split("\t") for line in record.split("\n"))
    return [columns for columns in rows if columns[ID].isdecimal()]
