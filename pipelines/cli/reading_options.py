"""The flags that say how input is read."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from sureparse.corpus.errors import FieldChoiceError, SureparseError
from sureparse.corpus.formats.registry import FORMAT_NAMES, format_named
from sureparse.corpus.io.source import ReadOptions

Callback = Callable[..., Any]


_READING_FLAGS: dict[str, dict[str, Any]] = {
    "format": {
        "metavar": "NAME",
        "help": f"The input's format: {', '.join(FORMAT_NAMES)}.  [default: detected]",
    },
    "encoding": {"metavar": "NAME", "help": "The input's encoding.  [default: detected]"},
    "text_column": {
        "metavar": "NAME",
        "multiple": True,
        "help": "The field of JSON, a table or Parquet to read, as in post.body. Repeatable.",
    },
    "id_column": {"metavar": "NAME", "help": "The field that identifies a record."},
    "paragraphs": {"is_flag": True, "help": "Join wrapped lines; a blank line ends a paragraph."},
    "keep": {
        "metavar": "COLUMN",
        "multiple": True,
        "help": "Keep this field as a column; stars:float or day:dmy sets its type. Repeatable.",
    },
    "name_fields": {
        "metavar": "PATTERN",
        "help": "Keep the parts of each file's name as columns, as in '{year}-{speaker}.txt'.",
    },
    "skip_unreadable": {"is_flag": True, "help": "Leave out the files that cannot be read."},
    "function_tags": {"is_flag": True, "help": "Keep function tags, as in NP-SBJ."},
    "skip_bad": {"is_flag": True, "help": "Skip and count bad records rather than stop."},
}


def reading_options(*extra: str) -> Callable[[Callback], Callback]:
    """Adds `--format`, `--encoding` and the `extra` flags; passes `options`, a `ReadOptions`."""
    names = ["format", "encoding", *extra]

    def decorate(callback: Callback) -> Callback:
        @wraps(callback)
        def with_options(**arguments: Any) -> Any:
            given = {name: arguments.pop(name) for name in names}
            chosen = {name: value for name, value in given.items() if value is not None}
            if "format" in chosen:
                format_named(chosen["format"])
            try:
                return callback(options=ReadOptions(**chosen), **arguments)
            except FieldChoiceError as error:
                if "text_column" in names:
                    raise
                raise SureparseError(
                    f"{error.source} is read as records of raw text, and this command needs a "
                    "treebank. If it is one, give its --format."
                ) from None

        decorated: Callback = with_options
        for name in reversed(names):
            flag = "--" + name.replace("_", "-")
            decorated = click.option(flag, **_READING_FLAGS[name])(decorated)
        return decorated

    return decorate


treebank_options = reading_options("function_tags", "skip_bad", "skip_unreadable")


text_options = reading_options(
    "text_column", "id_column", "paragraphs", "keep", "name_fields", "skip_unreadable"
)
