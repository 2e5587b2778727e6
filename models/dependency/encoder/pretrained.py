"""Finding a pretrained encoder's files: in a folder, in the hub's cache, or on the hub."""

import hashlib
import logging
import os
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatch
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Self

from sureparse.corpus.errors import SureparseError

FOLDER_VARIABLE = "SUREPARSE_ENCODER"
_WEIGHTS, _VOCABULARY = "model*.safetensors", "tokenizer.json"
# None of these holds code, or a pickle.
_FILES = [
    "config.json",
    f"{_WEIGHTS}*",
    "tokenizer*.json",
    "special_tokens_map.json",
    "vocab.*",
    "merges.txt",
]
_PATIENCE_SECONDS = 20


def check_installed() -> None:
    if not all(map(find_spec, ("torch", "transformers"))):
        raise SureparseError(
            "A model with a pretrained encoder needs PyTorch and transformers. "
            'Run pip install "sureparse[accurate]", or pip install ".[accurate]" in its source.'
        )


@cache
def _digest(path: Path, *_: int) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def _checksum(folder: Path) -> str:
    """Of the weights and the vocabulary."""
    weights = sorted(folder.glob(_WEIGHTS))
    if not weights or not (folder / "config.json").is_file():
        raise SureparseError(
            f"{folder} is not an encoder that sureparse loads: it needs config.json and "
            "model.safetensors. Weights in other formats are refused, since they can run code."
        )
    files = [*weights, *folder.glob(_VOCABULARY)]
    digests = (_digest(each, each.stat().st_size, each.stat().st_mtime_ns) for each in files)
    return hashlib.sha256(b"".join(digests)).hexdigest()


@dataclass(frozen=True)
class Pretrained:
    """An encoder on the Hugging Face hub, or else a folder, which has no revision."""

    name: str
    revision: str | None
    checksum: str

    @classmethod
    def find(cls, name: str) -> Self:
        check_installed()
        if os.path.isdir(name):
            return cls(os.path.abspath(name), None, _checksum(Path(name)))
        if name.count("/") > 1 or name.startswith((".", "/", "~")):
            raise SureparseError(f"--encoder is {name}, and there is no such folder.")
        folder = _from_hub(name, None, "give that folder as --encoder")
        return cls(name, folder.name, _checksum(folder))

    def folder(self) -> Path:
        """Where its files are. They are fetched if need be, and checked."""
        check_installed()
        remedy, given = f"set {FOLDER_VARIABLE} to that folder", os.environ.get(FOLDER_VARIABLE)
        if given or self.revision is None:
            folder = Path(given or self.name)
        else:
            folder = _from_hub(self.name, self.revision, remedy)
        if not folder.is_dir():
            raise SureparseError(f"The encoder is not in {folder}. Find its folder, and {remedy}.")
        if _checksum(folder) != self.checksum:
            raise SureparseError(
                f"{folder} is not the encoder that the model was trained on: its checksum differs. "
                f"Get {self.name}{f' at revision {self.revision}' * bool(self.revision)} into a "
                f"folder, and {remedy}."
            )
        return folder


def _from_hub(name: str, revision: str | None, remedy: str) -> Path:
    import huggingface_hub as hub

    def snapshot(cached: bool) -> Path:
        found = hub.snapshot_download(
            name, revision=revision, allow_patterns=_FILES, local_files_only=cached
        )
        return Path(found)

    with suppress(OSError, ValueError):
        folder = snapshot(cached=True)
        # A download that was cut off leaves some of the files.
        if all(any(folder.glob(each)) for each in ("config.json", _WEIGHTS, "[tv]o*")):
            return folder
    try:
        listed = hub.model_info(name, revision=revision, timeout=_PATIENCE_SECONDS).siblings or []
        files = [x.rfilename for x in listed if any(fnmatch(x.rfilename, y) for y in _FILES)]
        urls = (hub.hf_hub_url(name, each, revision=revision) for each in files)
        size = sum(hub.get_hf_file_metadata(url).size or 0 for url in urls)
        logging.getLogger("sureparse.models").warning(
            f"Fetching the encoder {name} from huggingface.co, once: {size / 1e6:,.0f} MB."
        )
        return snapshot(cached=False)
    # The hub's client raises the errors of whichever HTTP library its release uses.
    except Exception as error:
        cause = str(error).strip().partition("\n")[0]
        at = f" --revision {revision}" * bool(revision)
        raise SureparseError(
            f"The encoder {name} could not be fetched ({cause}). If this machine has no network, "
            f"run `hf download {name}{at} --local-dir FOLDER` on one that has, copy the folder "
            f"here, and {remedy}."
        ) from None
