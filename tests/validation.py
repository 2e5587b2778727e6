"""The official validator of Universal Dependencies."""

import io

from udtools import Validator


def validation_errors(text, folder):
    """What `udvalidate --level 2` reports of this CoNLL-U, if it fails."""
    path, report = folder / "validated.conllu", io.StringIO()
    path.write_bytes(text.encode())
    state = Validator(lang="ud", level=2, output=report).validate_files([str(path)])
    return "" if state.passed() else report.getvalue() or str(state)
