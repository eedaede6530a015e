"""Sending small messages at once."""

import socket

import psutil


def send_without_delay() -> None:
    """Turn Nagle's algorithm off on this process's listening sockets. Connections inherit that.

    Streamlit makes its socket without naming the protocol, so asyncio does not see that it is TCP.
    Each answer in two parts then waits 40 ms for an acknowledgement.
    """
    for each in psutil.Process().net_connections("tcp"):
        if each.status == psutil.CONN_LISTEN and each.fd >= 0:  # Windows does not tell which.
            with socket.fromfd(each.fd, each.family, each.type) as listening:
                listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
