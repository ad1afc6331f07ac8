"""One server per state folder: started by its first user, and stopped by its last.

It listens only on a socket in a private folder, with fsync and data checksums on. A server whose
users were all killed keeps running, until the next user has come and gone.
"""

import fcntl
import signal
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from psycopg import pq

from adapters.postgres.embedded import processes
from adapters.postgres.embedded.home import Home
from adapters.postgres.embedded.launch import (
    DATABASE,
    PORT,
    SUPERUSER,
    check_version,
    launch,
    socket_folder,
)
from domain.errors import UnavailableError

POLL_SECONDS = 0.005
RECOVERY_SECONDS = 600.0  # For a server that is visibly at work: replaying its log, or stopping.
STRANGER_SECONDS = 20.0  # For whatever else holds the data folder.


@contextmanager
def embedded_postgres(state_dir: Path) -> Iterator[str]:
    """Yields the superuser's URL of the database `swarmfolio`, kept in `state_dir/postgres`."""
    home = Home(state_dir)
    with ExitStack() as stack:
        with _explained(home):
            check_version(home)
            home.create()
            stack.callback(_stop_if_unused, home)
            with _locked(home, "control.lock"):
                in_use = home.is_held("users.lock") or home.is_held("server.lock")
                runtime = (home.runtime() if in_use else None) or home.choose_runtime()
                stack.enter_context(_locked(home, "users.lock", fcntl.LOCK_SH))
                _bring_up(home, runtime)
        yield _url(runtime)


def ensure_running(state_dir: Path) -> None:
    """Restarts a crashed server at the same URL. Call it inside `embedded_postgres`."""
    home = Home(state_dir)
    with _explained(home), _locked(home, "control.lock"):
        runtime = home.runtime()
        if runtime is None or not (home.data.exists() and home.is_held("users.lock")):
            raise UnavailableError(f"{home.path} was removed or replaced while in use; start again")
        _bring_up(home, runtime)


def _url(runtime: Path) -> str:
    return f"postgresql://{SUPERUSER}@/{DATABASE}?host={socket_folder(runtime)}&port={PORT}"


def _bring_up(home: Home, runtime: Path) -> None:
    launched = False
    for waited in _polling():
        if not home.is_held("server.lock"):
            if launched:
                raise home.failure("did not start")
            launch(home, runtime)
            launched = True
        elif pq.PGconn.ping(f"{_url(runtime)}&connect_timeout=5".encode()) == pq.Ping.OK:
            return
        elif server := processes.postmaster(home, runtime):
            if waited > RECOVERY_SECONDS:
                raise home.failure("is not accepting connections")
            if not launched and waited > 1 and not any(socket_folder(runtime).glob(".s.*[0-9]")):
                processes.send(server, signal.SIGINT)  # Its socket was cleaned out of /tmp.
        elif waited > STRANGER_SECONDS:
            raise UnavailableError(
                f"{home.data} is in use by a server that cannot be reached from here, perhaps in "
                "another container; run this command there, or set SWARMFOLIO_DATABASE_URL"
            )
        elif not launched:
            processes.kill_orphans(runtime)


def _stop_if_unused(home: Home) -> None:
    if not (home.path / "control.lock").exists():
        return  # The folder is gone, and PostgreSQL stops by itself on noticing.
    with _explained(home), _locked(home, "control.lock"):
        runtime = home.runtime()
        if runtime is None or home.is_held("users.lock"):
            return
        for waited in _polling():
            if not home.is_held("server.lock"):
                home.remove_runtime()
                return
            if waited > RECOVERY_SECONDS:
                raise home.failure("did not stop")
            if server := processes.postmaster(home, runtime):
                processes.send(server, signal.SIGINT)  # A fast, clean shutdown.
            elif waited > STRANGER_SECONDS:
                return
            else:
                processes.kill_orphans(runtime)


def _polling() -> Iterator[float]:
    """Yields the seconds waited so far, ever less often."""
    start = time.monotonic()
    while True:
        waited = time.monotonic() - start
        yield waited
        time.sleep(min(POLL_SECONDS + waited / 20, 0.5))


@contextmanager
def _locked(home: Home, name: str, kind: int = fcntl.LOCK_EX) -> Iterator[None]:
    with home.open(name) as file:
        fcntl.flock(file, kind)
        try:
            yield
        finally:
            fcntl.flock(file, fcntl.LOCK_UN)  # Closing is not enough if a fork shares the file.


@contextmanager
def _explained(home: Home) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise UnavailableError(
            f"the embedded database cannot use {error.filename or home.path}: {error.strerror}; "
            "state_dir must be a writable folder on a local disk, used by its owner or root"
        ) from error
