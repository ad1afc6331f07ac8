"""A ready-made state folder, and users of its server in processes of their own."""

import shutil
import subprocess
import sys
from pathlib import Path

import psycopg
import pytest

from adapters.postgres.embedded.server import embedded_postgres

# The id changes after the imports, since Python itself may lie where only root can read.
USER = """
import os, sys
from pathlib import Path
from adapters.postgres.embedded.server import embedded_postgres
from domain.errors import SwarmfolioError

if sys.argv[2:]:
    os.setgroups([])
    os.setgid(int(sys.argv[2]))
    os.setuid(int(sys.argv[2]))
try:
    with embedded_postgres(Path(sys.argv[1])) as url:
        print(url, flush=True)
        sys.stdin.read()
except SwarmfolioError as error:
    print("error:", error)
except KeyboardInterrupt:
    pass
"""


@pytest.fixture(scope="session")
def template(tmp_path_factory):
    folder = tmp_path_factory.mktemp("template")
    with embedded_postgres(folder) as url, psycopg.connect(url) as connection:
        connection.execute("CREATE TABLE kept AS SELECT 7 AS value")
    return folder


@pytest.fixture
def state(template, tmp_path):
    """A copy of a stopped database, whose table `kept` holds a 7."""
    folder = Path(shutil.copytree(template, tmp_path / "state"))
    yield folder
    shutil.rmtree(folder, ignore_errors=True)


@pytest.fixture
def start_user():
    """A process that prints the URL, and leaves when its standard input is closed."""
    users = []

    def start(state_dir, *uid):
        command = [sys.executable, "-c", USER, state_dir, *map(str, uid)]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        root = Path(__file__).parents[3]
        users.append(subprocess.Popen(command, cwd=root, text=True, process_group=0, **pipes))
        return users[-1]

    yield start
    for user in users:
        with user:
            pass
