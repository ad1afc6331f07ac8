from contextlib import closing

import pytest

from tests.faults.proxy import Proxy


@pytest.fixture
def proxy(story):
    with closing(Proxy(story.url)) as own:
        yield own


@pytest.fixture
def assert_undisturbed(told):
    """`besides` is text by which to know the rows and messages that a fault is meant to add."""
    from tests.faults.story import differences

    def check(story, besides=None):
        outcome = {
            part: [item for item in items if not (besides and any(b in item for b in besides))]
            for part, items in story.outcome().items()
        }
        assert differences(outcome, told.outcome()) == {}
        story.do("verify")

    return check
