"""Brings a pipeline's outputs back to the driver: through files, or within one process."""

import pickle
import uuid
from collections.abc import Iterable, Iterator
from typing import Any

import apache_beam as beam
from apache_beam.transforms.window import GlobalWindows

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage

_LISTING = "listing"
_KEY = "paths"


# Beam copies a step's arguments, so a pipeline in this process finds its list by a key.
_inboxes: dict[str, list[bytes]] = {}


def pickled(value: Any) -> bytes:
    return pickle.dumps(value, pickle.HIGHEST_PROTOCOL)


def _deliver(output: Any, key: str) -> None:
    _inboxes[key].append(pickled(output))


def run_in_process(outputs: Any) -> list[bytes]:
    """Each step costs Beam milliseconds to set up, so this way takes just one."""
    key = uuid.uuid4().hex
    _ = outputs | "Deliver outputs" >> beam.Map(_deliver, key)
    inbox = _inboxes[key] = []
    try:
        outputs.pipeline.run().wait_until_finish()
    finally:
        del _inboxes[key]
    return inbox


class _SaveBundle(beam.DoFn):
    """Writes a bundle's outputs to a file, and emits the file's path."""

    def __init__(self, folder: str) -> None:
        self._folder = folder

    def start_bundle(self) -> None:
        self._outputs: list[bytes] = []

    def process(self, output: Any) -> None:
        self._outputs.append(pickled(output))

    def finish_bundle(self) -> Iterator[Any]:
        if self._outputs:
            path = storage.join(self._folder, uuid.uuid4().hex)
            storage.write(path, pickle.dumps(self._outputs), durable=False)
            self._outputs = []
            yield GlobalWindows.windowed_value((_KEY, path))


def _save_listing(group: tuple[str, Iterable[str]], folder: str) -> None:
    paths = list(filter(None, group[1]))
    storage.write(storage.join(folder, _LISTING), pickle.dumps(paths), durable=False)


class SaveOutputs(beam.PTransform):
    """Pickles elements in a folder, with a listing that is written even if there are none.

    A bundle that is run twice leaves two files, and only one of them reaches the listing.
    """

    def __init__(self, folder: str) -> None:
        super().__init__()
        self._folder = folder

    def expand(self, outputs: Any) -> Any:
        paths = outputs | "Save" >> beam.ParDo(_SaveBundle(self._folder))
        no_path = outputs.pipeline | "No path" >> beam.Create([(_KEY, "")])
        typed = [
            each | f"Declare {number}" >> beam.Map(tuple).with_output_types(tuple[str, str])
            for number, each in enumerate([paths, no_path])
        ]
        gathered = typed | "Merge" >> beam.Flatten() | "Gather" >> beam.GroupByKey()
        return gathered | "List" >> beam.Map(_save_listing, self._folder)


def load_outputs(folder: str) -> list[bytes]:
    try:
        paths = pickle.loads(storage.read(storage.join(folder, _LISTING)))
        contents = storage.map_files(storage.read, paths)
    except storage.MissingError:
        raise SureparseError(
            f"The job ran, but its results are missing from {folder}. "
            "Give --temp_location a folder that every machine shares, and that nothing empties."
        ) from None
    return [each for content in contents for each in pickle.loads(content)]
