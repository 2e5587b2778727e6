"""Beam's FnApiRunner with its bundles run by a `Pool`.

Beam's own `multi_processing` mode listens on every network interface without authentication,
hangs when a worker dies, starts its workers anew for each pipeline and deals out the work in
advance. Here Beam still plans the stages and does the shuffles. Only the transport differs: each
bundle goes down a pipe to whichever worker is free, where Beam's SDK worker runs it.

This is the only module that uses Beam's private classes. A job does without it if it does not fit.
"""

from contextlib import nullcontext
from types import SimpleNamespace
from typing import Any, NamedTuple

from apache_beam.portability import python_urns
from apache_beam.portability.api import beam_fn_api_pb2 as fn_api
from apache_beam.runners.portability.fn_api_runner import fn_runner, worker_handlers
from apache_beam.runners.worker import statesampler
from apache_beam.runners.worker.data_plane import InMemoryDataChannel

from sureparse.pipelines.runners.pool import Ask, Pool

# A shuffle's large groups go first, or one of them may end the stage alone. Small bundles, whose
# size says nothing of their work, keep their order.
_BYTES_A_WEIGHT = 2**18


class _Bundle(NamedTuple):
    """Serialised Fn API messages, and each input's transform and encoded elements."""

    request: bytes
    descriptor: bytes
    inputs: list[tuple[str, bytes]]


class _DriverState:
    """Side inputs, which stay in the driver until a worker reads them."""

    def __init__(self, ask: Ask) -> None:
        self._ask = ask

    def get_raw(self, state_key: Any, continuation_token: bytes | None = None) -> Any:
        return self._ask((state_key.SerializeToString(), continuation_token))

    def process_instruction_id(self, _: str) -> Any:
        return nullcontext()


class _IdleSampler(statesampler.StateSampler):
    """Beam's profiler without its thread, for whose waking each bundle would wait at its end."""

    def start(self) -> None:
        statesampler.set_current_tracker(self)


def _write(channel: Any, instruction: str, streams: list[tuple[str, bytes]]) -> None:
    for transform, data in streams:
        stream = channel.output_stream(instruction, transform)
        stream.write(data)
        stream.close()


def _read(channel: Any, instruction: str) -> list[tuple[str, bytes]]:
    elements = channel.input_elements(instruction, None)
    return [(each.transform_id, each.data) for each in elements if each.data]


# In a worker: the stage that it ran last. Setting a stage up costs more than many a bundle.
_ready: dict[bytes, Any] = {}


def _handler_for(stage: bytes, ask: Ask) -> Any:
    if stage not in _ready:
        while _ready:
            _ready.popitem()[1].close()
        statesampler.StateSampler = _IdleSampler
        descriptor = fn_api.ProcessBundleDescriptor.FromString(stage)
        manager = SimpleNamespace(_process_bundle_descriptors={descriptor.id: descriptor})
        _ready[stage] = worker_handlers.EmbeddedWorkerHandler(
            None, _DriverState(ask), None, manager
        )
    return _ready[stage]


def _run_bundle(bundle: _Bundle, ask: Ask) -> tuple[bytes, list[tuple[str, bytes]]]:
    request = fn_api.InstructionRequest.FromString(bundle.request)
    handler = _handler_for(bundle.descriptor, ask)
    _write(handler.data_conn, request.instruction_id, bundle.inputs)
    response = handler.push(request).get()
    return response.SerializeToString(), _read(handler.data_conn, request.instruction_id)


class _PoolProvision(fn_runner.ExtendedProvisionInfo):
    """Beam hands this object to each worker handler, so it can carry the pool there."""

    def __init__(self, pool: Pool) -> None:
        super().__init__()
        self.pool = pool

    def for_environment(self, _: Any) -> "_PoolProvision":
        return self


class _PoolHandler(worker_handlers.EmbeddedWorkerHandler):
    def __init__(self, state: Any, provision: _PoolProvision, manager: Any) -> None:
        worker_handlers.WorkerHandler.__init__(self, self, InMemoryDataChannel(), state, provision)
        self.control_conn = self
        self.data_conn = self.data_plane_handler
        self._pool = provision.pool
        self._manager = manager

    def push(self, request: Any) -> Any:
        instruction, channel = request.instruction_id, self.data_conn.inverse()
        response = fn_api.InstructionResponse(instruction_id=instruction, process_bundle={})
        if inputs := _read(channel, instruction):
            descriptor = self._manager.get_process_bundle_descriptor(request.process_bundle)
            stage = descriptor.SerializeToString(deterministic=True)
            bundle = _Bundle(request.SerializeToString(), stage, inputs)
            weight = sum(len(data) for _, data in inputs) // _BYTES_A_WEIGHT
            reply, outputs = self._pool.call(_run_bundle, bundle, self._read_state, weight)
            response.ParseFromString(reply)
            _write(channel, instruction, outputs)
        return worker_handlers.ControlFuture(instruction, response)

    def _read_state(self, question: tuple[bytes, bytes | None]) -> Any:
        key, continuation_token = question
        return self.state.get_raw(fn_api.StateKey.FromString(key), continuation_token)

    def stop_worker(self) -> None:
        """The workers outlive the pipeline."""


def _make_handler(*arguments: Any) -> Any:
    """It stays registered, so for any other pipeline it must do as Beam does."""
    if any(isinstance(each, _PoolProvision) for each in arguments):
        return _PoolHandler(*arguments[1:])
    return worker_handlers.EmbeddedWorkerHandler(*arguments)


def pooled_runner(pool: Pool) -> Any:
    # For any other environment Beam would open its gRPC ports.
    register = worker_handlers.WorkerHandler.register_environment
    register(python_urns.EMBEDDED_PYTHON, None)(_make_handler)
    return fn_runner.FnApiRunner(provision_info=_PoolProvision(pool))
