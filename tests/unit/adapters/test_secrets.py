import pytest

from adapters import secrets
from adapters.secrets import public_url, redact, register_secret


@pytest.fixture(autouse=True)
def no_secrets_yet(monkeypatch):
    monkeypatch.setattr(secrets, "_replacements", {})
    monkeypatch.setattr(secrets, "_registered", None)


@pytest.mark.parametrize(
    ("value", "part"),
    [
        ("correct horse", "correct horse"),
        ("whsec_c2VjcmV0LWtleQ==", "c2VjcmV0LWtleQ=="),
        ("postgresql://app:hunter2@db/books", "hunter2"),
        ("postgresql://app:p%40ss%2Fword@db/books", "p@ss/word"),
        ("postgresql://app:p@ss/w#rd@db/books", "p@ss/w#rd"),
        ("postgresql://db/books?password=sesame&sslmode=require", "sesame"),
        ("https://hooks.example/services/Zx81kQp0Lm", "Zx81kQp0Lm"),
        ("https://example.test/prices?apikey=banana", "banana"),
        ("tgram://123456789:AAbbCCdd_eeff/42", "AAbbCCdd_eeff"),
        ("pover://uQiRzpo4DXghDmr9@azGDORePK8gMaC0Q", "azGDORePK8gMaC0Q"),
    ],
)
def test_a_secret_and_its_parts_are_hidden(value, part):
    assert part in redact(f"bad {part}.")
    register_secret(value)
    assert redact(f"bad {part}.") == "bad ***."
    assert part not in redact(f"bad {value}.")


def test_harmless_words_survive():
    for value in (
        "",
        "a",
        "postgresql://swarmfolio:postgres@db:5432/portfolios",
        "postgresql://postgres@/swarmfolio?host=/tmp/swarmfolio-0123abcd/socket&port=5432",
        "jsons://alerts.example.com:8443/portfolio/drawdown?format=markdown",
    ):
        register_secret(value)
    line = (
        "swarmfolio: a drawdown of portfolio main, in postgres db portfolios at "
        "/tmp/swarmfolio-0123abcd, as markdown to https://alerts.example.com:8443/a@b"
    )
    assert redact(line) == line


def test_a_password_in_its_place_is_hidden_unregistered():
    assert redact("at postgresql://app:db@db/x now") == "at postgresql://app:***@db/x now"
    assert redact("user=a password='b c' port=1") == "user=a password=*** port=1"


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("https://me:pw@example.test:8443/a?b=c", "https://example.test:8443/***"),
        ("https://me:123/pw@example.test/", "https://***"),
        ("slack://token/b/c", "slack://***"),
        ("token", "***"),
    ],
)
def test_only_a_real_host_is_shown_of_a_url(url, shown):
    assert public_url(url) == shown
