"""Keeps Beam and Arrow from importing large libraries that sureparse never calls."""

import logging
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

# Each is imported if it is installed, and done without if it is not.
_UNUSED = frozenset(
    {
        "apache_beam.io.aws.s3filesystem",
        "apache_beam.io.azure.blobstoragefilesystem",
        "apache_beam.io.gcp.bigquery",
        "apache_beam.io.gcp.gcsfilesystem",
        "apache_beam.io.hadoopfilesystem",
        "bson",
        "pandas",
    }
)


class _Hiding:
    def find_spec(self, name: str, *_: object) -> None:
        # transformers asks whether pandas is installed, and cannot take an error for an answer.
        if name in _UNUSED and "transformers" not in sys.modules:
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)


def skip_unused_libraries(arguments: Sequence[str]) -> None:
    """For a program that owns its process. A runner that its arguments name may need them all."""
    if not any(each.startswith("--runner") for each in arguments):
        logging.getLogger("apache_beam.io.mongodbio").setLevel(logging.ERROR)
        sys.meta_path.insert(0, _Hiding())


@contextmanager
def without_interactive_beam() -> Iterator[None]:
    """In IPython, Beam loads its data frames for any pipeline, and they fail under pandas 3."""
    if "IPython" not in sys.modules:
        yield
        return
    from unittest import mock

    with mock.patch.multiple(
        "apache_beam.pipeline", alter_label_if_ipython=lambda *_: None, is_in_ipython=lambda: False
    ):
        yield
