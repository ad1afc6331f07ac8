"""Fixtures for the tests of faults and of the database: one story, told once and then disturbed."""

from contextlib import closing

import pytest

from tests.faults.nursery import Nursery
from tests.faults.servers import DEBIAN_15, OldServer, scratch_database
from tests.receiver import Receiver


@pytest.fixture(scope="session")
def told(tmp_path_factory, postgres_url):
    """The story as it goes undisturbed. Read it, and change only copies."""
    from tests.faults.story import undisturbed

    receiver = Receiver()
    with closing(Nursery()) as nursery, scratch_database(postgres_url) as url:
        try:
            yield undisturbed(tmp_path_factory.mktemp("told"), url, nursery, receiver)
        finally:
            receiver.down()


@pytest.fixture
def new_story(told, tmp_path_factory, receiver):
    from tests.faults.story import Story

    return lambda url, **more: Story(
        tmp_path_factory.mktemp("story"), url, told.nursery, receiver, **more
    )


@pytest.fixture
def story(new_story, database_url):
    """Ready to be played, on an empty database."""
    return new_story(database_url)


@pytest.fixture
def retold(new_story, told):
    """On a copy of the undisturbed books."""
    with scratch_database(told.url, copy=True) as url:
        yield new_story(url)


@pytest.fixture(scope="session")
def old_server():
    if not DEBIAN_15.is_dir():
        pytest.skip("Debian's PostgreSQL 15 is not installed")
    with closing(OldServer()) as server:
        yield server


@pytest.fixture(params=["18", "15"])
def any_database(request):
    """An empty database on the bundled PostgreSQL, and on the oldest that is supported."""
    get = request.getfixturevalue
    server = get("postgres_url") if request.param == "18" else get("old_server").url
    with scratch_database(server) as url:
        yield url
