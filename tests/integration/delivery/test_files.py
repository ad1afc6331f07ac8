import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from adapters.delivery.files import write_atomically
from domain.errors import UnavailableError

DIES_BEFORE_THE_RENAME = """
import os, pathlib, sys
from adapters.delivery.files import write_atomically
os.fsync = lambda _: os.kill(os.getpid(), 9)
write_atomically(pathlib.Path(sys.argv[1]), "new")
"""


def test_a_file_is_written_exactly_with_ordinary_permissions(tmp_path):
    path, ordinary = tmp_path / "orders/main" / ("é" * 125 + ".csv"), tmp_path / "ordinary"
    write_atomically(path, "Nestlé\r\n")
    ordinary.touch()
    assert path.read_bytes() == "Nestlé\r\n".encode()
    assert path.stat().st_mode == ordinary.stat().st_mode


def test_only_a_different_file_is_replaced(tmp_path):
    path = tmp_path / "a.csv"
    write_atomically(path, "one")
    os.utime(path, (1, 1))
    write_atomically(path, "one")
    assert path.stat().st_mtime == 1
    write_atomically(path, "two")
    assert path.read_text() == "two"


def test_killed_writers_leave_the_old_file_and_no_growing_litter(tmp_path):
    path = tmp_path / "a.csv"
    write_atomically(path, "old")
    for _ in range(3):
        done = subprocess.run([sys.executable, "-c", DIES_BEFORE_THE_RENAME, path])
        assert done.returncode == -signal.SIGKILL
    assert (list(tmp_path.glob("*.csv")), path.read_text()) == ([path], "old")
    assert len(list(tmp_path.iterdir())) == 2
    write_atomically(path, "old")
    assert list(tmp_path.iterdir()) == [path]


def test_writers_at_once_never_show_half_a_file(tmp_path):
    path, texts = tmp_path / "a.csv", [letter * 100_000 for letter in "abcd"]

    def write_and_read(text):
        write_atomically(path, text)
        return path.read_text()

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(write_and_read, texts * 25)) <= set(texts)


def test_an_unwritable_folder_is_named(tmp_path):
    (tmp_path / "orders").touch()
    with pytest.raises(UnavailableError, match="orders/main a writable folder"):
        write_atomically(tmp_path / "orders/main/a.csv", "")
