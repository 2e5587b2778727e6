"""Ctrl-C, however a library reports it."""


def interruption_behind(error: BaseException | None) -> KeyboardInterrupt | None:
    """Beam wraps a `KeyboardInterrupt` in a `RuntimeError`, and Numba in a `SystemError`."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error
