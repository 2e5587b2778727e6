"""The object stores that are known: their addresses, and where their libraries differ."""

import errno
import re
from http import HTTPStatus
from typing import NamedTuple

from sureparse.corpus.errors import SureparseError


class Kind(NamedTuple):
    protocol: str
    extra: str
    # Where a listing has the time of the last change, and what tells an object's versions apart.
    time_key: str
    version_key: str
    # How the environment variables that it reads begin.
    variables: tuple[str, ...]


S3 = Kind("s3", "s3", "LastModified", "ETag", ("AWS_",))
GOOGLE = Kind("gs", "gcs", "mtime", "generation", ("GOOGLE_", "STORAGE_EMULATOR_"))
AZURE = Kind("abfs", "azure", "last_modified", "etag", ("AZURE_",))
KINDS = {
    **dict.fromkeys(["s3", "s3a"], S3),
    **dict.fromkeys(["gs", "gcs"], GOOGLE),
    **dict.fromkeys(["az", "abfs", "abfss"], AZURE),
}

_BUCKET = re.compile(r"[^/*?\[: ]+(?=/|$)")
_ACCESS_POINT = re.compile(r"arn:aws[^/]*?(:outpost[/:][^/]+?)?[/:](accesspoint|bucket)[/:][^/]+")
_VERSION = re.compile(r"\?(versionid|generation)=", re.IGNORECASE)


def split_address(url: str) -> tuple[Kind, str]:
    """The kind of store, and the address of the bucket."""
    scheme, _, rest = url.partition("://")
    if scheme not in KINDS:
        raise SureparseError(
            f"{url}: there is no file system for {scheme}://. "
            "Give a local path, or one that starts with s3://, gs:// or az://."
        )
    bucket = _BUCKET.match(rest) or (_ACCESS_POINT.match(rest) if KINDS[scheme] is S3 else None)
    if not bucket:
        raise SureparseError(f"{url} does not start with the name of a bucket.")
    if version := _VERSION.search(rest):
        raise SureparseError(
            f"{url}: only the current version of an object can be read. Leave out {version[0]}, "
            "or copy that version to a name of its own."
        )
    return KINDS[scheme], f"{scheme}://{bucket[0]}"


def _status(error: Exception) -> object:
    return getattr(error, "status_code", None) or getattr(error, "code", None)


def is_denial(error: Exception) -> bool:
    return (
        isinstance(error, PermissionError)
        or _status(error) in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN)
        or (isinstance(error, OSError) and str(error).startswith("Forbidden"))
    )


def is_bad_range(error: Exception) -> bool:
    if isinstance(error, OSError):
        return error.errno == errno.EINVAL
    return _status(error) == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE
