import pytest

from tests.faults.story import DEPOSIT, FILLS, FIRST_MONTH, SECOND_MONTH
from tests.receiver import Receiver
from tests.scenes import START

DELIVERY_ALERT = ["delivery:", "delivery alert"]
_PENDING = "SELECT channel FROM audit.deliveries WHERE outcome = 'pending' ORDER BY channel"


@pytest.fixture
def chat():
    server = Receiver()
    yield server
    server.down()


def misbehave(receiver, fault):
    """With no fault, it behaves again."""
    receiver.down() if fault == "down" else receiver.up()
    receiver.delay = 60 if fault == "slow" else 0
    receiver.status = 200 if fault is None else 500


@pytest.mark.parametrize(
    ("fault", "reason"),
    [("down", "cannot be reached"), ("slow", "did not answer"), ("500", "answered 500")],
)
def test_orders_wait_for_the_webhook(
    new_story, database_url, chat, assert_undisturbed, fault, reason
):
    story = new_story(database_url, chat=chat)
    story.set_up(delivery_timeout_seconds=1 if fault == "slow" else 10)
    misbehave(story.broker, fault)
    assert reason in story.do(*FIRST_MONTH, expect=1).stderr
    assert story.order_file(START, "live").exists()
    assert "order-webhook" in story.column(_PENDING)
    misbehave(story.broker, None)
    story.set_up()
    story.play()
    assert any("cannot be delivered" in body for _, body in story.messages())
    assert_undisturbed(story, besides=DELIVERY_ALERT)


def test_alerts_wait_for_the_notifier(new_story, database_url, chat, assert_undisturbed):
    story = new_story(database_url, chat=chat)
    story.play(FIRST_MONTH, FILLS, DEPOSIT)
    misbehave(chat, "500")
    story.do(*SECOND_MONTH)  # The orders did go, so the run has not failed.
    assert story.column(_PENDING) == ["alert"] * 3
    # Each is tried, or one that the notifier will never take would hold up the rest.
    assert len({request.body for request in chat.requests}) == 3
    misbehave(chat, None)
    story.do("run", "--until", SECOND_MONTH[-1])
    assert_undisturbed(story)


def test_orders_wait_for_their_folder(story, assert_undisturbed):
    """A file stands in the folder's way, since root could write whatever the permissions."""
    obstacle = story.folder / "state" / "orders"
    obstacle.parent.mkdir()
    obstacle.touch()
    assert "writable folder" in story.do(*FIRST_MONTH, expect=1).stderr
    assert story.column(_PENDING) == ["order-file"] * 2
    obstacle.unlink()
    story.play()
    assert_undisturbed(story, besides=DELIVERY_ALERT)
