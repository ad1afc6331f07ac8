import threading
from collections import Counter

from tests.desk import wait_for
from tests.faults.proxy import COMMITTING
from tests.faults.story import ACTS, DEPOSIT, FILLS, FIRST_MONTH, SECOND_MONTH
from tests.scenes import EQUAL, START

_BLOCKED = """
    SELECT count(*) FROM pg_stat_activity
    WHERE datname = current_database() AND wait_event_type = 'Lock'
"""


def test_two_daemons_at_once_send_everything_once(story, assert_undisturbed):
    for act in ACTS:
        for rival in [story.start(*act) for _ in range(2)]:
            rival.finish()
    assert_undisturbed(story)
    assert set(Counter(story.messages()).values()) == {1}


def test_the_slower_of_two_rebalances_is_dropped(story, proxy, assert_undisturbed):
    story.play(FIRST_MONTH, FILLS, DEPOSIT)
    held, released = threading.Event(), threading.Event()

    def hold(step):
        if step == COMMITTING:
            held.set()
            released.wait(120)

    proxy.on_step = hold
    first = story.start(*SECOND_MONTH, url=proxy.url)
    assert held.wait(120)
    second = story.start(*SECOND_MONTH)
    wait_for(lambda: story.column(_BLOCKED) == [1])
    released.set()
    first.finish()
    assert "book_moved" in second.finish().stderr
    assert_undisturbed(story)


def test_one_portfolio_fails_and_the_others_go_on(story, assert_undisturbed):
    alerts = {"notify": [story.chat.apprise_url]}
    broken = {"start": START, "capital": 1, "positions": {"NONE": 5}, "strategy": EQUAL}
    story.set_up({"broken": broken | {"alerts": alerts}})
    for act in ACTS:
        done = story.do(*act, expect=2 if act[0] == "run" else 0)
    assert "portfolio 'broken'" in done.stderr
    assert len([body for _, body in story.messages() if "'NONE'" in body]) == 1
    assert_undisturbed(story, besides=["broken"])
