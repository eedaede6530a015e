"""The password and the login."""

import pytest

from synthcore.ui.shell import PAGES, gate
from synthcore.ui.state import services


@pytest.mark.parametrize("page", list(PAGES))
@pytest.mark.parametrize(
    "settings", [{"password": "sesame"}, {"login": True}], ids=["password", "login"]
)
def test_the_gate_stands_before_every_page(open_page, configure, page, settings):
    configure(**settings)
    app = open_page(page, run="0" * 32)
    assert [button.label for button in app.button] == [
        "Enter" if "password" in settings else "Sign in"
    ]
    assert (len(app.warning), len(app.sidebar), services.store().runs()) == (0, 0, [])


def test_only_the_password_opens_the_gate(open_page, configure, monkeypatch):
    configure(password="sesame")
    monkeypatch.setattr(gate, "_PAUSE", 0)
    app = open_page("runs")
    for given_password, opens in (("", False), ("Sesame", False), ("sesame", True)):
        app.text_input[0].set_value(given_password)
        app.button[0].click().run()
        assert bool(app.info) == opens


@pytest.mark.parametrize(
    ("user", "admitted"),
    [({"email": "Ann@Example.org", "email_verified": True}, [True, True]),
     ({"email": "ann@example.org.test", "email_verified": True}, [False, False]),
     ({"email": "ann@example.org", "email_verified": "false"}, [False, False]),
     ({"email": "ann@example.org"}, [False, True])],
)  # fmt: skip
def test_a_login_admits_only_the_allowed_addresses_that_are_verified_or_trusted(
    open_page, configure, monkeypatch, user, admitted
):
    configure(login=True, allowed_emails="bob@other.test, *@example.org")
    monkeypatch.setattr(gate.st, "user", {"is_logged_in": True, **user})
    for trusted, expected in zip((False, True), admitted, strict=True):
        configure(trust_emails=trusted)
        assert bool(open_page("runs").info) == expected
