"""Loading an encoder with none of its own code, and choosing how this machine runs it."""

import os
import time
from functools import cache
from pathlib import Path
from typing import Any

import torch
import transformers
from threadpoolctl import threadpool_info
from torch import nn

from sureparse.corpus.errors import SureparseError

# On a CPU, bfloat16 is several times faster than float32 or several times slower. An x86 that has
# it also has VNNI, with which bytes are about this many times as fast as float32.
_GAIN_OF_BYTES = 6
# Elsewhere, a smaller gain over float32 may be the noise of so short a timing.
_LEAST_GAIN = 1.5


def load_encoder(folder: Path) -> tuple[Any, Any]:
    """The frozen network and its tokenizer. Processes share the weights, which are mapped."""
    os.environ.setdefault("TOKENIZERS_PARALLELISM", "false")
    transformers.logging.set_verbosity_error()
    transformers.logging.disable_progress_bar()
    options: dict[str, Any] = {"local_files_only": True, "trust_remote_code": False}
    try:
        tokenizer = transformers.AutoTokenizer.from_pretrained(folder, **options)
        network = transformers.AutoModel.from_pretrained(
            folder, use_safetensors=True, dtype=torch.float32, **options
        )
        if network.config.is_encoder_decoder or len(tokenizer) <= len(tokenizer.all_special_ids):
            raise ValueError("it has a decoder, or no vocabulary")
        layers_of(network)
    # Each of several libraries has errors of its own for a file that it cannot read.
    except Exception as error:
        cause = str(error).strip().partition("\n")[0]
        raise SureparseError(
            f"{folder} cannot be loaded as an encoder ({cause}). sureparse takes one such as BERT "
            "or XLM-R, with its tokenizer, that needs no code of its own."
        ) from None
    return network.requires_grad_(False).eval(), tokenizer


def layers_of(encoder: Any) -> nn.ModuleList:
    for each in encoder.modules():
        if isinstance(each, nn.ModuleList) and len(each) == encoder.config.num_hidden_layers:
            return each
    raise ValueError("its layers are not a plain stack")


def use_threads(threads: int | None = None) -> None:
    """By default as many as NumPy may use, which is one in each worker of a job."""
    allowed = (each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas")
    torch.set_num_threads(threads or min(allowed, default=torch.get_num_threads()))


def _seconds(kind: torch.dtype) -> float:
    inputs, weights, times = torch.ones(64, 768, dtype=kind), torch.ones(768, 768, dtype=kind), []
    for _ in range(4):
        start = time.perf_counter()
        nn.functional.linear(inputs, weights)
        times.append(time.perf_counter() - start)
    return min(times)


@cache
def hardware() -> tuple[torch.device, torch.dtype]:
    """A GPU if there is one, and the fastest type for the encoder's products."""
    if torch.cuda.is_available():
        is_native = torch.cuda.is_bf16_supported(including_emulation=False)
        return torch.device("cuda"), torch.bfloat16 if is_native else torch.float32
    multiplies_bytes = torch.backends.cpu.get_cpu_capability().startswith("AVX")
    kind, gain = (torch.int8, _GAIN_OF_BYTES) if multiplies_bytes else (torch.float32, _LEAST_GAIN)
    is_faster = gain * _seconds(torch.bfloat16) < _seconds(torch.float32)
    return torch.device("cpu"), torch.bfloat16 if is_faster else kind
