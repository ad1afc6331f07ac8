import shutil
import stat
import subprocess
import threading
from contextlib import closing
from urllib.parse import unquote

import pytest

from adapters.postgres.backup import back_up
from adapters.postgres.database import Database
from adapters.postgres.dump_file import seal
from adapters.postgres.embedded.binaries import binary
from tests.faults.proxy import COMMITTING, Proxy
from tests.faults.servers import PASSWORD, execute, scratch_database
from tests.faults.story import DEPOSIT, FILLS, FIRST_MONTH, SECOND_MONTH, differences, tables

_SCHEMAS = "SELECT nspname FROM pg_namespace WHERE nspname IN ('books', 'audit')"


def sealed_dump(url, path, *options):
    subprocess.run([binary("pg_dump"), "--format=custom", "-f", path, *options, url], check=True)
    seal(path)


@pytest.fixture(scope="module")
def dump(told):
    told.do("backup", "told.dump")
    return told.folder / "told.dump"


def test_books_move_between_embedded_and_old_servers_unchanged(told, new_story, old_server, dump):
    with scratch_database(old_server.url) as url, scratch_database(old_server.url) as last:
        old, embedded = new_story(url), new_story(None)
        assert "swarmfolio reconcile" in old.do("restore", dump).stdout
        old.do("backup", embedded.folder / "-from 15.dump")
        embedded.do("restore", "./-from 15.dump")
        embedded.do("backup", "again.dump")
        embedded.do("restore", "again.dump", url=last)
        assert tables(url) == tables(last) == tables(told.url)


def test_a_backup_made_mid_rebalance_carries_on_to_the_same_books(story, told):
    story.play(FIRST_MONTH, FILLS, DEPOSIT)
    held, released = threading.Event(), threading.Event()
    with closing(Proxy(story.url)) as proxy:
        proxy.on_step = lambda step: step == COMMITTING and (held.set() or not released.wait(120))
        daemon = story.start(*SECOND_MONTH, url=proxy.url)
        assert held.wait(120)
        story.do("backup", "mid.dump")
        released.set()
        daemon.finish()
    with scratch_database(story.url) as url:
        story.url = url
        story.set_up()
        story.do("migrate")  # Tables without rows count as empty.
        story.do("restore", "mid.dump")
        story.do(*SECOND_MONTH)
        assert differences(story.outcome(), told.outcome()) == {}
    assert len(story.messages()) == 1 + 2 * 4  # Sent since the backup, so again, as the same.


def test_postgres_own_tools_read_the_file(dump, database_url, told):
    subprocess.run([binary("pg_restore"), "--exit-on-error", "-d", database_url, dump], check=True)
    assert tables(database_url) == tables(told.url)


def test_any_text_survives(retold, database_url):
    odd = "a tab\t, a line\n\\.\nCOPY books.events (é) FROM stdin;\n"
    retold.do("pause", "live", "--reason", odd)
    retold.do("backup", "odd.dump")
    retold.do("restore", "odd.dump", url=database_url)
    assert tables(database_url) == tables(retold.url)


def test_the_file_is_private_and_replaces_only_a_backup(retold, dump):
    path = retold.folder / "daily.dump"
    shutil.copyfile(dump, path)
    retold.do("backup", path)
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert "is no backup" in retold.do("backup", "prices.csv", expect=2).stderr
    assert "is no backup" in retold.do("backup", ".", expect=2).stderr
    assert "cannot write" in retold.do("backup", "nowhere/daily.dump", expect=2).stderr


def test_a_failed_backup_keeps_the_one_before(retold, dump):
    path = retold.folder / "daily.dump"
    shutil.copyfile(dump, path)
    execute(retold.url, "ALTER TABLE books.postings ENABLE ROW LEVEL SECURITY")
    partial_view = {"PGOPTIONS": "-c role=pg_read_all_data"}  # pg_dump stops at that table.
    assert "the backup failed" in retold.do("backup", path, expect=1, env=partial_view).stderr
    assert path.read_bytes() == dump.read_bytes()
    assert list(retold.folder.glob(".swarmfolio*")) == []


def test_no_password_is_on_a_command_line(new_story, old_server, monkeypatch):
    commands, popen = [], subprocess.Popen
    monkeypatch.setattr(
        subprocess, "Popen", lambda words, **more: commands.append(words) or popen(words, **more)
    )
    with scratch_database(old_server.url) as url, closing(Database(url)) as database:
        story = new_story(url)
        story.do("migrate")
        back_up(database, story.folder / "empty.dump")
    assert "pg_dump" in str(commands)
    assert PASSWORD not in unquote(str(commands))


def test_a_bad_file_is_refused_before_anything_is_made(new_story, retold, dump):
    story, whole = new_story(None), dump.read_bytes()
    middle = len(whole) - 60
    execute(retold.url, "UPDATE books.alembic_version SET version_num = '9999'")
    sealed_dump(retold.url, story.folder / "newer")
    sealed_dump(retold.url, story.folder / "foreign", "--exclude-schema=books")
    contents = {
        "empty": b"",
        "head": whole[:200],
        "half": whole[: len(whole) // 2],
        "nearly": whole[:-1],
        "flipped": whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :],
    }
    for name, content in contents.items():
        (story.folder / name).write_bytes(content)
    for name, reason in {
        "absent": "cannot be read",
        "prices.csv": "is not a backup",
        "empty": "is not a backup",
        "foreign": "not a whole Swarmfolio backup",
        "newer": "upgrade Swarmfolio",
        **dict.fromkeys(("head", "half", "nearly", "flipped"), "cut short, damaged"),
    }.items():
        assert reason in story.do("restore", name, expect=2).stderr, name
    assert not (story.folder / "state").exists()


def test_restore_refuses_a_database_with_books(retold, dump):
    before = tables(retold.url)
    assert "already holds books" in retold.do("restore", dump, expect=2).stderr
    assert tables(retold.url) == before


def test_a_restore_that_fails_late_leaves_nothing(story, told):
    partial = story.folder / "partial.dump"
    sealed_dump(told.url, partial, "--exclude-table-data=books.postings")
    assert "lacks books.postings" in story.do("restore", partial, expect=2).stderr
    assert story.column(_SCHEMAS) == []


def test_altered_books_are_restored_for_study_but_fail(retold, database_url):
    alter = "SET session_replication_role = replica; UPDATE books.valuations SET wealth = 1"
    execute(retold.url, alter)
    retold.do("backup", "altered.dump")
    assert "has wealth 1" in retold.do("restore", "altered.dump", url=database_url, expect=1).stderr
