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

from adapters.executors.cores import ONE_BLAS_THREAD

_PR_SET_PDEATHSIG = 1


@dataclass(frozen=True, eq=False)
class Shared:
    """An argument that each worker is sent once."""

    key: int
    value: object


class WorkerLostError(Exception):
    """The process died, or never started."""


class Worker:
    """Linux ties its life to the thread that made it, so that thread must also close it."""

    def __init__(self) -> None:
        self._channel, theirs = Pipe()
        self._sent: set[int] = set()
        arguments = (str(theirs.fileno()), str(os.getpid()))
        limits = ONE_BLAS_THREAD | {"NUMBA_NUM_THREADS": "1"}
        with theirs:
            self._process = subprocess.Popen(
                # -P: a user's own `adapters` or `numpy.py` in the working folder is not ours.
                [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()", *arguments],
                env=os.environ | limits | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,  # Ctrl-C is for the parent to act on.
            )

    def call(self, function: Callable[..., Any], arguments: Sequence[object]) -> Any:
        sent = [
            Shared(own.key, None) if isinstance(own, Shared) and own.key in self._sent else own
            for own in arguments
        ]
        try:
            self._channel.send((function, sent))
            result, error = self._channel.recv()
        except (EOFError, OSError):
            self.kill()
            raise WorkerLostError(f"exit status {self._process.wait()}") from None
        self._sent.update(own.key for own in arguments if isinstance(own, Shared))
        if error:
            raise error
        return result

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        self.kill()
        self._process.wait()
        self._channel.close()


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
