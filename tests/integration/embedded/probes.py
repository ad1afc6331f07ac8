"""Looks at a server from outside."""

import time
from contextlib import suppress
from pathlib import Path

import psutil
import psycopg


def query(url, sql="SELECT value FROM kept"):
    with psycopg.connect(url) as connection:
        return connection.execute(sql).fetchone()[0]


def socket_folder(url):
    return Path(psycopg.conninfo.conninfo_to_dict(url)["host"])


def postmaster(state_dir):
    return psutil.Process(int((state_dir / "postgres/data/postmaster.pid").read_text().split()[0]))


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def url_of(user):
    line = user.stdout.readline().strip()
    assert line.startswith("postgresql://"), line + user.communicate()[0]
    return line


def eventually(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.005)
    return found
