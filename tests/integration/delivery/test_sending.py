"""Webhooks and notifications, against a receiver on loopback."""

import base64
import hmac

import pytest

from adapters.delivery.notifier import check_url, notify
from adapters.delivery.webhook import check_webhook, post_signed, signature
from domain.errors import InputError, UnavailableError

TOKEN = "T0ken9xQ2"


def by_webhook(receiver, timeout=20):
    post_signed(f"{receiver.url}/{TOKEN}", "signing-key", "main-1", b'{"a": 1}', timeout)


def by_notifier(receiver, timeout=20):
    notify(f"{receiver.apprise_url}/{TOKEN}", "Drawdown", "Down 10%", "main-1", timeout)


both_ways = pytest.mark.parametrize("send", [by_webhook, by_notifier])


def test_a_receiver_can_verify_a_webhook(receiver):
    by_webhook(receiver)
    [request] = receiver.requests
    signed = f"main-1.{request.headers['webhook-timestamp']}.".encode() + b'{"a": 1}'
    expected = base64.b64encode(hmac.digest(b"signing-key", signed, "sha256")).decode()
    assert (request.headers["webhook-signature"], request.json()) == (f"v1,{expected}", {"a": 1})


def test_the_signature_matches_the_standard_webhooks_example():
    secret, message_id = "whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw", "msg_p5jXN8AQM9LWM0D4loKWxJek"
    signed = signature(secret, message_id, 1614265330, b'{"test": 2432232314}')
    assert signed == "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="


@both_ways
def test_a_refused_message_is_retried_under_the_same_id(receiver, send):
    receiver.status = 500
    with pytest.raises(UnavailableError, match=r"127\.0\.0\.1.*500") as caught:
        send(receiver)
    assert TOKEN not in str(caught.value)
    receiver.status = 204
    send(receiver)
    assert [request.headers["webhook-id"] for request in receiver.requests] == ["main-1"] * 2


@both_ways
def test_a_receiver_that_is_down_is_named_without_its_token(receiver, send):
    receiver.down()
    with pytest.raises(UnavailableError, match=f"127.0.0.1:{receiver.port}") as caught:
        send(receiver)
    assert TOKEN not in str(caught.value)
    receiver.up()
    send(receiver)
    assert len(receiver.accepted) == 1


@both_ways
@pytest.mark.parametrize(("fault", "seconds"), [("delay", 60), ("trickle", 0.1)])
def test_a_slow_or_trickling_reply_meets_the_deadline(receiver, send, fault, seconds):
    setattr(receiver, fault, seconds)
    with pytest.raises(UnavailableError, match=r"within 0\.3 s"):
        send(receiver, timeout=0.3)


@both_ways
def test_a_redirect_is_not_followed(receiver, send):
    receiver.status, receiver.headers = 302, {"Location": receiver.url}
    with pytest.raises(UnavailableError, match="302"):
        send(receiver)
    assert len(receiver.requests) == 1


def test_a_notification_stays_text(receiver):
    text = "<b>A&B</b> :smile: \\n é"
    notify(receiver.apprise_url, "=T", text, "id-1", 20)
    notify(receiver.apprise_url + "?format=html", "=T", text, "id-1", 20)
    plain, html = (request.json() for request in receiver.requests)
    assert (plain["title"], plain["message"]) == ("=T", f"{text}\n\nid: id-1")
    assert "&lt;b&gt;A&amp;B" in html["message"]


@pytest.mark.parametrize(
    "url", ["", TOKEN, f"nonesuch://{TOKEN}", f"json://a:{TOKEN}@", "http://["]
)
def test_an_unusable_url_is_refused_without_being_quoted(url):
    for check in check_url, lambda url: check_webhook(url, "signing-key"):
        with pytest.raises(InputError) as caught:
            check(url)
        assert TOKEN not in str(caught.value)


@pytest.mark.parametrize("secret", ["", "whsec_", "whsec_not base64!"])
def test_nothing_is_sent_under_an_unusable_secret(receiver, secret):
    with pytest.raises(UnavailableError, match="secret"):
        post_signed(receiver.url, secret, "id-1", b"{}", 20)
    assert receiver.requests == []
