"""The command line. Each command is the `command` of the module of its name."""

import atexit
import ctypes
import gc
import logging
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any, NoReturn

import click

from sureparse.corpus.errors import SureparseError
from sureparse.pipelines.cli.groups import LazyGroup
from sureparse.pipelines.cli.terminal import guard_streams, harmless
from sureparse.pipelines.runners.imports import skip_unused_libraries
from sureparse.pipelines.runners.interruption import interruption_behind

# The summaries stand here so that `sureparse --help` imports no command.
_COMMANDS = {
    "demo": "Train, score and annotate with a small bundled Korean treebank.",
    "train": "Learn a model from a treebank.",
    "parse": "Parse a text, or standard input, and print the result.",
    "annotate": "Annotate a corpus of any size, to a Parquet dataset.",
    "evaluate": "Score a model against a treebank.",
    "calibrate": "Fit a model's cut-offs to a gold sample of your own text.",
    "score": "Score a file of predictions against a gold file.",
    "audit": "List the arcs of a treebank that are most likely to be errors.",
    "search": "Find text, tokens, a tree pattern or pairs of words in a dataset.",
    "sketch": "Show a word's collocates by relation, or compare two words.",
    "contrast": "Learn rules for when writers use one form, and when another.",
    "extract": "List the words, phrases, pairs, terms or rules of a dataset.",
    "export": "Write a dataset as brackets, CoNLL-U, JSON Lines or a table of words.",
    "convert": "Convert a treebank to another format.",
    "retag": "Give a treebank a tagger's tokens and tags.",
    "rules": "List and filter a model's rules.",
    "report": "Write a web page on a model's accuracy and errors.",
    "compile": "Compile every loop now, for an image or a cluster.",
}
_OBJECTS_BETWEEN_COLLECTIONS = 100_000
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class Interrupted(click.ClickException):
    """Ctrl-C or a request to terminate."""

    exit_code = 130


def _terminate(*_: object) -> NoReturn:
    raise KeyboardInterrupt


class _Notices(logging.Handler):
    """Prints the library's warnings as they are, whatever Beam has made of the root logger."""

    def emit(self, record: logging.LogRecord) -> None:
        click.echo(harmless(record.getMessage()), err=True)


@contextmanager
def _printing_notices() -> Iterator[None]:
    log, handler = logging.getLogger("sureparse"), _Notices()
    log.addHandler(handler)
    log.propagate = False
    try:
        yield
    finally:
        log.propagate = True
        log.removeHandler(handler)


class _FirstOnly(logging.Filter):
    _passed = False

    def filter(self, record: logging.LogRecord) -> bool:
        is_first, self._passed = not self._passed, True
        return is_first


def _keep_freed_memory() -> None:
    """glibc hands each large array back to the system, and faulting it in again costs a tenth."""
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            mallopt = ctypes.CDLL(None).mallopt
            mallopt(_M_MMAP_THRESHOLD, 32 * 2**20)
            mallopt(_M_TRIM_THRESHOLD, 128 * 2**20)


def _with_notes(message: str, error: BaseException) -> str:
    return harmless("\n".join([message, *getattr(error, "__notes__", [])]))


def _import_command(name: str) -> click.Command:
    command: click.Command = import_module(f"{__name__}.{name}").command
    return command


class _Program(LazyGroup):
    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        """Run as a program, which owns its process."""
        skip_unused_libraries(sys.argv[1:])
        # Work is spread over processes, so a library's threads would only compete with them.
        for name in _THREAD_LIMITS:
            os.environ.setdefault(name, "1")
        # Imports and treebanks make millions of lasting objects, which the collector would
        # otherwise go through again and again, and once more at exit.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
        _keep_freed_memory()
        signal.signal(signal.SIGTERM, _terminate)
        compiling = logging.getLogger("sureparse.compiling")
        compiling.setLevel(logging.INFO)
        compiling.addFilter(_FirstOnly())
        guard_streams()
        return super().__call__(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with _printing_notices():
                result = super().invoke(ctx)
            sys.stdout.flush()
        except click.UsageError as error:
            if isinstance(error, click.exceptions.NoArgsIsHelpError):
                raise
            message = error.format_message()
            stop = "" if message.rstrip(")").endswith((".", "?")) else "."
            hint = f"See `{(error.ctx or ctx).command_path} --help`."
            raise click.UsageError(f"{message}{stop} {hint}") from None
        except SureparseError as error:
            raise click.ClickException(_with_notes(str(error), error)) from None
        except KeyboardInterrupt as error:
            raise Interrupted(_with_notes("Interrupted.", error)) from None
        except SystemError as error:
            if interruption_behind(error):
                raise Interrupted("Interrupted.") from None
            raise
        except MemoryError as error:
            message = "Memory ran out. Free some, or raise this process's limit."
            raise click.ClickException(_with_notes(message, error)) from None
        except BrokenPipeError:
            raise
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            raise click.ClickException(f"{place}{error.strerror or error}.") from None
        return result


@click.group(
    "sureparse",
    cls=_Program,
    summaries=_COMMANDS,
    build=_import_command,
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(package_name="sureparse", message="%(package)s %(version)s")
def main() -> None:
    """Annotate large corpora with the phrases that a parser is sure of, and query the result."""
