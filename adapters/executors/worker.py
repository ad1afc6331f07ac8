"""A worker process, and its parent's handle on it. It never outlives the parent."""

import ctypes
import os
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from multiprocessing.connection import Connection, Pipe
from typing import Any

import structlog

from adapters.executors.cores import ONE_BLAS_THREAD
from domain.errors import SwarmfolioError

log = structlog.get_logger()
_ATTEMPTS = 3
_PR_SET_PDEATHSIG = 1


@dataclass(frozen=True, eq=False)
class Shared:
    """An argument that each worker is sent once."""

    key: int
    value: object


class Worker:
    """Linux ends the process with the thread that started it, so one thread makes all calls."""

    def __init__(self) -> None:
        self._running: tuple[subprocess.Popen[bytes], Connection] | None = None
        self._sent: set[int] = set()
        self._stopped = False

    def warm_up(self, prepare: Callable[[], object] | None) -> bool:
        """Starts the process and has it import the solvers. False if it cannot."""
        try:
            for function in filter(None, (_import_solvers, prepare)):
                self.call(function, ())
        except SwarmfolioError:
            return False
        return True

    def call(self, function: Callable[..., Any], arguments: Sequence[object]) -> Any:
        """If the process dies, a new one tries again. Never this one, which the task might kill."""
        for _ in range(_ATTEMPTS):
            try:
                result, error = self._exchange(function, arguments)
            except (EOFError, OSError) as failure:
                status = self.close()
                if self._stopped:
                    break
                log.warning("worker_lost", exit_status=status, reason=repr(failure))
            else:
                if error:
                    raise error
                return result
        raise SwarmfolioError(
            f"{_ATTEMPTS} workers died on the same task; if memory is short, lower executor.workers"
        )

    def stop(self) -> None:
        """From any thread: the call under way fails, and is not tried again."""
        self._stopped = True
        if running := self._running:
            running[0].kill()

    def close(self) -> int | None:
        """The exit status, if there was a process."""
        if self._running is None:
            return None
        (process, channel), self._running = self._running, None
        self._sent.clear()
        channel.close()
        process.kill()
        return process.wait()

    def _exchange(self, function: Callable[..., Any], arguments: Sequence[object]) -> Any:
        _, channel = self._running = self._running or _spawn()
        if self._stopped:
            raise EOFError
        sent = [
            Shared(own.key, None) if isinstance(own, Shared) and own.key in self._sent else own
            for own in arguments
        ]
        channel.send((function, sent))
        self._sent.update(own.key for own in arguments if isinstance(own, Shared))
        return channel.recv()


def _spawn() -> tuple[subprocess.Popen[bytes], Connection]:
    ours, theirs = Pipe()
    arguments = (str(theirs.fileno()), str(os.getpid()))
    limits = ONE_BLAS_THREAD | {"NUMBA_NUM_THREADS": "1"}
    with theirs:
        process = subprocess.Popen(
            # -P: a user's own `adapters` or `numpy.py` in the working folder is not ours.
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()", *arguments],
            env=os.environ | limits | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            pass_fds=[theirs.fileno()],
            start_new_session=True,  # Ctrl-C is for the parent to act on.
        )
    return process, ours


def _import_solvers() -> None:
    import adapters.executors.solving  # noqa: F401


def serve() -> None:
    descriptor, parent = map(int, sys.argv[1:])
    _die_with(parent)
    channel = Connection(descriptor)
    shared: dict[int, object] = {}
    try:
        while True:
            function, sent = channel.recv()
            arguments = [
                shared.setdefault(own.key, own.value) if isinstance(own, Shared) else own
                for own in sent
            ]
            channel.send(_outcome(function, arguments))
    except (EOFError, OSError):
        return


def _outcome(function: Callable[..., Any], arguments: Sequence[object]) -> tuple[Any, Any]:
    try:
        return function(*arguments), None
    except Exception as error:
        error.add_note(f"In a worker:\n{traceback.format_exc()}")
        return None, error


def _die_with(parent: int) -> None:
    if sys.platform == "linux":  # The kernel does it, even in the middle of native code.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
