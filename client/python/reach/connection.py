"""The way to one of several servers."""

import contextlib
import time
from typing import Any, Iterator

import grpc

from reach.api import message

_CHANNEL_OPTIONS = [
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 500),
    ("grpc.max_receive_message_length", 128 << 20),
    ("grpc.enable_retries", 0),
]


# When a server that has frozen is given up. That is sooner if there is
# another. Despite its name, the last option is the time allowed to connect.
_WITH_ONE_SERVER = [("grpc.keepalive_time_ms", 10_000),
                    ("grpc.keepalive_timeout_ms", 20_000)]
_WITH_ALTERNATIVES = [("grpc.keepalive_time_ms", 1_250),
                      ("grpc.keepalive_timeout_ms", 2_000),
                      ("grpc.min_reconnect_backoff_ms", 2_000)]


class ReachError(Exception):
    """A failed call; `code` is the name of its status, like "NOT_FOUND"."""

    def __init__(self, code: str, text: str) -> None:
        super().__init__(text)
        self.code = code


class Connection:
    def __init__(self, servers: str, token: str | None, credentials: Any,
                 timeout: float | None, retry_for: float) -> None:
        self._addresses = [address.strip() for address in servers.split(",")]
        self._channels = [self._open(address, credentials)
                          for address in self._addresses]
        self._current = 0
        self._closed = False
        self._metadata = [("authorization", f"Bearer {token}")] * bool(token)
        self.timeout = timeout
        self._retry_for = retry_for
        self._has_answered = False

    def _open(self, address: str, credentials: Any) -> Any:
        options = _CHANNEL_OPTIONS + (
            _WITH_ALTERNATIVES if self._addresses[1:] else _WITH_ONE_SERVER)
        if address.startswith(("127.", "localhost:", "[::1]")):
            options.append(("grpc.enable_http_proxy", 0))
        if credentials is None:
            return grpc.insecure_channel(address, options)
        return grpc.secure_channel(address, credentials, options)

    def close(self) -> None:
        self._closed = True
        for channel in self._channels:
            channel.close()

    def start(self, shape: str, method: str, request: Any,
              timeout: float | None = None) -> Any:
        """Makes one attempt; `shape` is like "unary_stream"."""
        stub = getattr(self._channels[self._current], shape)(
            f"/reach.v1.ReachService/{method}",
            request_serializer=message(f"{method}Request").SerializeToString,
            response_deserializer=message(f"{method}Response").FromString)
        return stub(request, metadata=self._metadata, timeout=timeout)

    def call(self, method: str, **fields: Any) -> Any:
        """Makes a unary call, again and again while servers are away."""
        request = message(f"{method}Request")(**fields)
        patience = Patience(self, self.timeout)
        while True:
            try:
                response = self.start(
                    "unary_unary", method, request, patience.seconds_left())
                patience.renew()
                return response
            except grpc.RpcError as error:
                patience.wait_or_raise(error)

    def chunks(self, method: str, **fields: Any) -> Iterator[Any]:
        """The same for a streamed answer, until it has begun."""
        request = message(f"{method}Request")(**fields)
        patience = Patience(self, self.timeout)
        begun = False
        while True:
            call = self.start(
                "unary_stream", method, request, patience.seconds_left())
            try:
                for chunk in call:
                    begun = True
                    patience.renew()
                    yield chunk
                return
            except grpc.RpcError as error:
                patience.wait_or_raise(error, may_retry=not begun)
            finally:
                call.cancel()

    def give_up_on_server(self, error: Any) -> ReachError | None:
        """Moves on if the server is away; else returns the final error."""
        code = error.code().name
        if self._closed or code not in ("UNAVAILABLE", "CANCELLED"):
            return ReachError(code, error.details())
        self._current = (self._current + 1) % len(self._channels)
        return None

    def pause(self, seconds: float) -> None:
        """gRPC makes no headway with a connection unless a call waits."""
        end = time.monotonic() + seconds
        check = self._channels[self._current].unary_unary(
            "/grpc.health.v1.Health/Check")
        with contextlib.suppress(grpc.RpcError):
            check(b"", wait_for_ready=True, timeout=seconds)
        time.sleep(max(0, end - time.monotonic()))

    def note_answer(self) -> None:
        self._has_answered = True

    def seconds_to_retry(self) -> float:
        """A lone server that has never answered is probably a mistake."""
        expected = self._has_answered or len(self._channels) > 1
        return self._retry_for if expected else min(self._retry_for, 1)

    def __str__(self) -> str:
        return ",".join(self._addresses)


class Patience:
    """Paces the attempts to reach a server, and gives up after a while."""

    def __init__(self, connection: Connection,
                 timeout: float | None = None) -> None:
        self._connection = connection
        self._since: float | None = None
        self._obstacle = ""
        self._deadline = (None if timeout is None
                          else time.monotonic() + timeout)

    def seconds_left(self) -> float | None:
        if self._deadline is None:
            return None
        return max(0, self._deadline - time.monotonic())

    def renew(self) -> None:
        self._connection.note_answer()
        self._since = None

    def wait_or_raise(self, error: Any, may_retry: bool = True) -> None:
        final = self._connection.give_up_on_server(error)
        if final is None:
            self._obstacle = error.details()
        elif final.code != "DEADLINE_EXCEEDED" or self._since is None:
            raise final from None
        self._since = self._since or time.monotonic()
        waited = time.monotonic() - self._since
        if (final or not may_retry
                or waited >= self._connection.seconds_to_retry()):
            raise ReachError(
                "UNAVAILABLE", f"no service at {self._connection}: "
                f"{self._obstacle}") from None
        self._connection.pause(min(0.25, waited / 4))
