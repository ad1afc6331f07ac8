"""Finds a server's processes by the name on their command line, never by a stored id alone."""

from contextlib import suppress
from pathlib import Path

import psutil

from adapters.postgres.embedded.home import Home


def postmaster(home: Home, runtime: Path) -> psutil.Process | None:
    with suppress(OSError, ValueError, psutil.Error):
        process = psutil.Process(int((home.data / "postmaster.pid").read_bytes().split(b"\n")[0]))
        if f"--cluster_name={runtime.name}" in process.cmdline():
            return process
    return None


def kill_orphans(runtime: Path) -> None:
    """A busy backend outlives a killed postmaster, and would keep a new one from starting."""
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if " ".join(process.cmdline()).startswith(f"postgres: {runtime.name}: "):
                process.kill()


def send(process: psutil.Process, signal: int) -> None:
    with suppress(psutil.NoSuchProcess):
        process.send_signal(signal)
