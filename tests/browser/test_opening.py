"""A page's opening: short, and with nothing in the way."""

import socket

from streamlit.testing.v1.util import patch_config_options
from streamlit.web import skills

from synthcore.ui.server.sockets import send_without_delay
from tests.browser.studio import settled


def test_a_deep_link_asks_for_nothing_in_vain_and_for_its_widgets_early(visit, server):
    page, answers = visit("about:blank", cold=True), {}
    page.on("response", lambda answer: answers.update({answer.url: answer.status}))
    page.on("websocket", lambda _: answers.update(connected=200))
    page.goto(f"{server.url}/texture")
    settled(page)
    assert [url for url, status in answers.items() if status >= 400] == []
    order = list(answers)
    assert [url for url in order[order.index("connected") :] if url.endswith(".js")] == []


def test_the_server_says_where_it_is_and_offers_a_developer_nothing(server):
    assert f"The studio is at {server.url} " in server.log.read_text()
    with patch_config_options({"server.headless": False}):
        assert skills.nudge_suppression_reason() == "welcome_hidden"


def test_connections_to_a_listening_socket_send_without_delay():
    with socket.create_server(("127.0.0.1", 0)) as listening:
        send_without_delay()
        with socket.create_connection(listening.getsockname()), listening.accept()[0] as accepted:
            assert accepted.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
