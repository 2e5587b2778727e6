"""Endpoints and credentials that Beam's options give. Without them the usual variables hold."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Self

_S3_CLIENT = {
    "access_key_id": "aws_access_key_id",
    "secret_access_key": "aws_secret_access_key",
    "session_token": "aws_session_token",
    "endpoint_url": "endpoint_url",
    "region_name": "region_name",
    "api_version": "api_version",
    "verify": "verify",
}


@dataclass(frozen=True)
class StoreSettings:
    """Keywords for each fsspec protocol. A worker that unpickles them starts to use them."""

    keywords: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, repr=False)

    @classmethod
    def from_beam(cls, options: Mapping[str, Any]) -> Self:
        def s3_option(name: str) -> Any:
            return options.get(f"s3_{name}") or options.get(f"aws_{name}")

        client = {key: value for name, key in _S3_CLIENT.items() if (value := s3_option(name))}
        if str(client.get("verify")).lower() in ("true", "false"):  # otherwise a bundle's path
            client["verify"] = str(client["verify"]).lower() == "true"
        if s3_option("disable_ssl"):
            client["use_ssl"] = False
        keywords: dict[str, Mapping[str, Any]] = {"s3": {"client_kwargs": client}} if client else {}
        if connection := options.get("azure_connection_string"):
            keywords["abfs"] = {"connection_string": connection}
        return cls(keywords)

    @classmethod
    def of_pipeline(cls, pipeline: Any) -> Self:
        """They reach a worker as a step's argument."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # older releases of Beam call `options` deprecated
            return cls.from_beam(pipeline.options.get_all_options(drop_default=True))

    def __reduce__(self) -> tuple[Any, ...]:
        return _adopt, (self.keywords,)

    @contextmanager
    def applied(self) -> Iterator[None]:
        earlier = current()
        _adopt(self.keywords)
        try:
            yield
        finally:
            _adopt(earlier.keywords)


_current = StoreSettings()


def current() -> StoreSettings:
    return _current


def _adopt(keywords: Mapping[str, Mapping[str, Any]]) -> StoreSettings:
    global _current
    _current = StoreSettings(keywords)
    return _current
