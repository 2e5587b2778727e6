"""A model as named files: its manifest, text that people edit, and Parquet tables."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import msgspec
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from sureparse.corpus.errors import SureparseError
from sureparse.models.base.manifest import FORMAT_VERSION, MANIFEST, Details, Manifest, OwnDetails


@dataclass(frozen=True)
class ModelFiles:
    """The content of a model folder by relative path. `origin` names the folder in errors."""

    origin: str
    contents: Mapping[str, bytes]

    def path(self, name: str) -> str:
        return f"{self.origin}/{name}"

    def damaged(self, name: str, cause: object) -> SureparseError:
        return SureparseError(f"{self.path(name)}: {cause}. Restore the file or train again.")

    def read(self, name: str) -> bytes:
        if name not in self.contents:
            raise self.damaged(name, "the model lacks this file")
        return self.contents[name]

    def text(self, name: str) -> str:
        """A file that a person may have saved with a byte-order mark or CRLF."""
        content = self.read(name)
        encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        try:
            return content.decode(encoding).replace("\r\n", "\n")
        except UnicodeDecodeError as error:
            line = content.count(b"\n", 0, error.start) + 1
            message = f"{self.path(name)}, line {line}: this is not UTF-8. Save it as UTF-8."
            raise SureparseError(message) from None

    def table(self, name: str) -> pa.Table:
        try:
            file = pq.ParquetFile(pa.BufferReader(self.read(name)), page_checksum_verification=True)
            return file.read(use_threads=False)
        except (pa.ArrowException, OSError) as error:
            raise self.damaged(name, f"not a whole Parquet file ({error})") from None

    def arrays(self, name: str) -> dict[str, NDArray[Any]]:
        """What `arrays_to_bytes` stored."""
        table = self.table(name)
        try:
            shapes = json.loads(table.schema.metadata[b"shapes"])
            return {key: np.array(table[key][0].values).reshape(shapes[key]) for key in shapes}
        except (TypeError, LookupError, ValueError, AttributeError):
            raise self.damaged(name, "this table does not hold the model's arrays") from None

    def manifest(self) -> Manifest[Details]:
        """The manifest, with the details that every method has."""
        return self.manifest_with(Details)

    def manifest_with(self, details: type[OwnDetails]) -> Manifest[OwnDetails]:
        try:
            content = json.loads(self.text(MANIFEST))
            version = content.pop("format_version")
            if version > FORMAT_VERSION:
                raise SureparseError(
                    f"{self.origin} has model format {version}, and this sureparse reads up to "
                    f"{FORMAT_VERSION}. Upgrade sureparse."
                )
            manifest: Manifest[OwnDetails] = msgspec.convert(content, Manifest[details])  # type: ignore[valid-type]
            for tagging in manifest.curves:
                manifest.curve(tagging)
            return manifest
        except (msgspec.ValidationError, ValueError, KeyError, TypeError, AttributeError) as error:
            raise self.damaged(MANIFEST, f"not a model's manifest ({error})") from None

    def folder(self, name: str) -> Self:
        prefix = name + "/"
        inside = {
            k.removeprefix(prefix): v for k, v in self.contents.items() if k.startswith(prefix)
        }
        return type(self)(self.path(name), inside)

    @cached_property
    def digests(self) -> dict[str, str]:
        return {name: hashlib.sha256(each).hexdigest() for name, each in self.contents.items()}

    def fingerprint(self) -> str:
        """Changes when any file does."""
        digest = hashlib.sha256()
        for name, own in sorted(self.digests.items()):
            digest.update(name.encode() + b"\0" + bytes.fromhex(own))
        return digest.hexdigest()


def table_to_bytes(table: pa.Table, coded: bool | list[str] = True) -> bytes:
    """Parquet whose bytes depend on the rows alone, not on how they were chunked.

    `coded` says which columns Parquet stores through a dictionary.
    """
    sink = pa.BufferOutputStream()
    pq.write_table(
        table.combine_chunks(),
        sink,
        compression="zstd",
        write_page_checksum=True,
        use_dictionary=coded,
    )
    return bytes(sink.getvalue())


def arrays_to_bytes(arrays: Mapping[str, NDArray[Any]]) -> bytes:
    """Numeric arrays of any shape, as a Parquet table of one row."""
    columns = {
        name: pa.LargeListArray.from_arrays([0, array.size], pa.array(array.ravel()))
        for name, array in arrays.items()
    }
    shapes = json.dumps({name: array.shape for name, array in arrays.items()})
    # Values of eight bytes seldom repeat.
    coded = [f"{name}.list.element" for name, array in arrays.items() if array.itemsize < 8]
    return table_to_bytes(pa.table(columns, metadata={"shapes": shapes}), coded)
