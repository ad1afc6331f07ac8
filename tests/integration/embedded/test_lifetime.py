"""The server starts with its first user and stops with its last, whatever was killed before."""

import os
import shutil
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psutil
import psycopg
import pytest

from adapters.postgres.embedded.server import embedded_postgres, ensure_running
from domain.errors import UnavailableError
from tests.integration.embedded.probes import (
    eventually,
    has_ended,
    postmaster,
    query,
    socket_folder,
    url_of,
)


def test_it_outlives_its_starter_and_stops_with_its_last_user(state, start_user):
    starter = start_user(state)
    first_url = url_of(starter)
    with embedded_postgres(state) as url:
        server = postmaster(state)
        # This would never return if the server had inherited the pipe.
        assert starter.communicate(timeout=30)[0] == ""
        assert (url, query(url)) == (first_url, 7)
    eventually(lambda: has_ended(server))
    assert not socket_folder(url).parent.exists()
    assert "database system is shut down" in (state / "postgres/server.log").read_text()


def test_ctrl_c_on_its_starter_leaves_it_to_the_others(state, start_user):
    starter = start_user(state)
    url_of(starter)
    with embedded_postgres(state) as url, psycopg.connect(url) as connection:
        assert os.getsid(postmaster(state).pid) not in (os.getsid(0), os.getsid(starter.pid))
        os.killpg(starter.pid, signal.SIGINT)
        starter.communicate(timeout=30)
        assert connection.execute("SELECT value FROM kept").fetchone() == (7,)


def test_the_next_user_stops_the_server_of_a_killed_one(state, start_user):
    user = start_user(state)
    url_of(user)
    server = postmaster(state)
    user.kill()
    user.wait()
    with embedded_postgres(state) as url:
        assert (query(url), postmaster(state)) == (7, server)
    eventually(lambda: has_ended(server))


def test_simultaneous_first_starts_share_one_server(tmp_path, start_user):
    users = [start_user(tmp_path) for _ in range(3)]
    [url] = {url_of(user) for user in users}
    assert query(url, "SELECT current_database()") == "swarmfolio"
    server = postmaster(tmp_path)
    for user in users:
        user.stdin.close()
    assert [user.wait(30) for user in users] == [0, 0, 0]
    eventually(lambda: has_ended(server))


def test_users_coming_and_going_always_find_it_running(state):
    def visit(_):
        with embedded_postgres(state) as url:
            return query(url)

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(visit, range(30))) == [7] * 30
    assert not (state / "postgres/data/postmaster.pid").exists()


def test_a_killed_server_comes_back_at_the_same_url_despite_a_busy_backend(state):
    with embedded_postgres(state) as url:
        query(url, "UPDATE kept SET value = 8 RETURNING value")
        with closing(psycopg.connect(url)) as busy:
            backend = psutil.Process(busy.info.backend_pid)
            busy.pgconn.send_query(b"DO $$ BEGIN LOOP END LOOP; END $$")
            eventually(lambda: "DO" in " ".join(backend.cmdline()).split())
            postmaster(state).kill()
            ensure_running(state)
        assert query(url) == 8
        eventually(lambda: has_ended(backend))


def test_a_socket_cleaned_out_of_tmp_is_made_again(state):
    with embedded_postgres(state) as url:
        shutil.rmtree(socket_folder(url).parent)
        ensure_running(state)
        assert query(url) == 7


def test_a_reused_process_id_is_neither_believed_nor_signalled(state, start_user):
    user = start_user(state)
    url_of(user)
    server = postmaster(state)
    for process in user, server:
        process.kill()
    eventually(lambda: has_ended(server))
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE) as bystander:
        pid_file = state / "postgres/data/postmaster.pid"
        pid_file.write_text(pid_file.read_text().replace(str(server.pid), str(bystander.pid), 1))
        with embedded_postgres(state) as url:
            assert query(url) == 7
        assert bystander.poll() is None


def test_a_killed_initdb_is_begun_again(tmp_path, start_user):
    user = start_user(tmp_path)
    eventually((tmp_path / "postgres/unfinished/global/pg_control").exists)
    [initdb] = psutil.Process(user.pid).children()
    user.kill()
    os.killpg(initdb.pid, signal.SIGKILL)
    assert not (tmp_path / "postgres/data").exists()
    with embedded_postgres(tmp_path) as url:
        assert query(url, "SELECT current_database()") == "swarmfolio"
    assert not (tmp_path / "postgres/unfinished").exists()


def test_a_server_that_cannot_start_is_explained(state):
    with (state / "postgres/data/postgresql.conf").open("a") as settings:
        settings.write("shared_buffers = plenty\n")
    with pytest.raises(UnavailableError, match="plenty"), embedded_postgres(state):
        pass


def test_a_setting_that_would_reach_another_server_is_refused(state, monkeypatch):
    monkeypatch.setenv("PGHOSTADDR", "127.0.0.1")
    with pytest.raises(UnavailableError, match="PGHOSTADDR"), embedded_postgres(state):
        pass


def test_a_folder_removed_in_use_is_not_replaced_by_empty_books(state):
    with embedded_postgres(state) as url:
        server = postmaster(state)
        shutil.rmtree(state)
        with pytest.raises(UnavailableError, match="removed"):
            ensure_running(state)
    assert not state.exists()
    eventually(lambda: has_ended(server))
    assert not socket_folder(url).parent.exists()
