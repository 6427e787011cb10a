"""Where the servers are, and how to talk to them."""

import os
import re
import socket
from pathlib import Path
from typing import Any, Sequence

import grpc

from reach.transport import Options

File = str | os.PathLike[str] | None

_PROXY_VARIABLES = ("grpc_proxy", "https_proxy", "http_proxy")


def _is_local(address: str) -> bool:
    host = re.sub(r"^(dns|ipv4|ipv6):/*|:\d+$", "", address.lower())
    return (host in ("0.0.0.0", "[::]", "[::1]", socket.gethostname().lower())
            or bool(re.fullmatch(r"127(\.\d+){3}|(.*\.)?localhost\.?", host)))


class Settings:
    def __init__(self, servers: str | Sequence[str] | None, token: str | None,
                 tls: bool, ca_key_cert: Sequence[File],
                 timeout: float | None, retry_for: float) -> None:
        if servers is not None and not isinstance(servers, str):
            servers = ",".join(servers)
        servers = servers or os.environ.get("REACH_SERVER") or "127.0.0.1:7411"
        self.addresses = [address.strip() for address in servers.split(",")]

        token = (token or os.environ.get("REACH_TOKEN") or "").strip()
        if not re.fullmatch("[!-~]*", token):  # gRPC's error would show it.
            raise ValueError(
                "the token may have only ASCII characters, and no spaces")
        self.metadata = [("authorization", f"Bearer {token}")] * bool(token)

        pem = [Path(file).read_bytes() if file else None
               for file in ca_key_cert]
        self.credentials: Any = (
            grpc.ssl_channel_credentials(*pem) if tls or any(pem) else None)
        self.timeout = timeout
        self.retry_for = retry_for
        self.failure_timeout_ms = 2000  # The cluster's, once it is known.

    def options_for(self, address: str) -> Options:
        # A server that has frozen is given up sooner if there is another.
        is_alone = len(self.addresses) == 1
        scale = min(max(self.failure_timeout_ms / 2000, 0.1), 10)
        ping, silence = ((10_000, 20_000) if is_alone
                         else (int(1_050 * scale), int(700 * scale)))
        return [
            ("grpc.keepalive_time_ms", ping),
            ("grpc.keepalive_timeout_ms", silence),
            ("grpc.http2.ping_timeout_ms", silence),  # For newer grpcio.
            # Despite its name, this is the time allowed to connect.
            ("grpc.min_reconnect_backoff_ms", max(silence, 2_000)),
            ("grpc.http2.max_pings_without_data", 0),
            ("grpc.initial_reconnect_backoff_ms", 100),
            ("grpc.max_reconnect_backoff_ms", 500),
            ("grpc.max_receive_message_length", 128 << 20),
            ("grpc.enable_retries", 0),
            ("grpc.enable_http_proxy", int(not _is_local(address))),
        ]

    def note_on_proxy(self) -> str:
        """Names the variable only, since its value may hold a password."""
        name = next(filter(os.environ.get, _PROXY_VARIABLES), None)
        if name is None or all(map(_is_local, self.addresses)):
            return ""
        return (f"; {name} is set, so calls go through that proxy unless "
                "no_proxy lists the host")
