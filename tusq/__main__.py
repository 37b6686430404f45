"""The program, as ``tusq`` and as ``python -m tusq``. Only here is the process itself changed."""

import gc
import importlib
import os
import signal
import sys
from typing import NoReturn

_BLAS_THREADS = "OPENBLAS_NUM_THREADS"


def _occupy_closed_descriptors() -> None:
    """Otherwise a file opened later would become standard output or error.

    They are opened to read, so writing to them still fails.
    """
    while (descriptor := os.open(os.devnull, os.O_RDONLY)) <= 2:
        pass
    os.close(descriptor)


def _load_numpy_without_a_pool() -> None:
    """OpenBLAS starts a thread a core as it loads, and each spins for a tenth of a second.

    tusq does no linear algebra, and wants those cores for the search.
    """
    before = os.environ.get(_BLAS_THREADS)
    os.environ[_BLAS_THREADS] = "1"
    importlib.import_module("numpy")
    if before is None:
        del os.environ[_BLAS_THREADS]
    else:
        os.environ[_BLAS_THREADS] = before


def launch() -> NoReturn:
    _occupy_closed_descriptors()
    gc.disable()  # imports make many objects, and no garbage
    # Ctrl-C inside an import gives a traceback, or NumPy's advice on a broken install. There is
    # nothing to tidy yet, so it may simply end the process. A background job keeps ignoring it.
    on_interrupt = signal.getsignal(signal.SIGINT)
    if on_interrupt is signal.default_int_handler:
        signal.signal(signal.SIGINT, lambda number, _: os._exit(128 + number))
    _load_numpy_without_a_pool()
    from tusq.cli.main import run_and_exit

    gc.freeze()
    gc.set_threshold(100_000)  # pandas may be still to come
    gc.enable()
    signal.signal(signal.SIGINT, on_interrupt)
    for name in ("SIGTERM", "SIGHUP"):  # as an exception, so that temporary files are removed
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), lambda number, _: sys.exit(128 + number))
    run_and_exit()


if __name__ == "__main__":
    launch()
