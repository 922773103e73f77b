"""A simulated instrument's socket on the loopback interface, and the faults of its line."""

import select
import socket
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from acquire._clock import Clock
from acquire._link import Link, Wiring
from acquire.simulator._instrument import Instrument

_PATIENCE_S = 300.0  # for bytes that are known to be on their way


class Port:
    """Serves one connection at a time; a new one replaces the last."""

    def __init__(self, instrument: Instrument) -> None:
        self.instrument = instrument
        self.heard: deque[str] = deque(maxlen=20_000)
        """The latest messages that reached the instrument."""
        self.ends_sent = {"\n": 0, "\r": 0}
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.settimeout(_PATIENCE_S)
        self._connection: socket.socket | None = None
        self._partial = self._late = ""
        self.address = f"TCPIP::127.0.0.1::{self._listener.getsockname()[1]}::SOCKET"

    def respond(self, message: str) -> str:
        """What goes back on the line for one message, faults included."""
        instrument = self.instrument
        self.heard.append(message)
        reply = instrument.handle(message)
        if reply is None or instrument.strikes("silent"):
            return ""
        reply += instrument.reply_end
        if instrument.strikes("cut-off"):
            reply = reply[min(7, len(reply) // 2 - 1) or 1 :]
        elif instrument.strikes("unterminated"):
            reply = reply.rstrip()[:-1]
        # A late reply comes out ahead of the next, on whichever connection there is by then.
        late, self._late = instrument.unasked + self._late, ""
        instrument.unasked = ""
        if instrument.strikes("late"):
            self._late = late + reply
            return ""
        return late + reply

    def accept(self) -> None:
        """Take the connection that is waiting."""
        self._hang_up()
        self._connection, _ = self._listener.accept()
        self._connection.settimeout(_PATIENCE_S)
        self._connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.ends_sent = {"\n": 0, "\r": 0}

    def serve(self, size: int) -> None:
        """Handle a number of bytes that have been sent."""
        while size > 0 and self._connection:
            size -= self._receive()

    def serve_until(self, closing: threading.Event) -> None:
        """Handle whatever comes, as a thread's work."""
        while not closing.is_set():
            watched = [self._listener, *filter(None, [self._connection])]
            ready = select.select(watched, [], [], 0.1)[0]
            if self._connection in ready:
                self._receive()
            elif ready:
                self.accept()

    def close(self) -> None:
        """Free the port."""
        self._hang_up()
        self._listener.close()

    def _receive(self) -> int:
        assert self._connection
        data = b""
        with suppress(OSError):
            data = self._connection.recv(4096)
        if not data:
            self._hang_up()
        text = self._partial + data.decode("latin-1")
        *messages, self._partial = text.split(self.instrument.message_end)
        for message in messages:
            if self.instrument.strikes("disconnect"):
                self._hang_up()
                break
            if reply := self.respond(message):
                with suppress(OSError):  # the other end has gone, as the next read will show
                    self._connection.sendall(reply.encode("latin-1"))
                for end in self.ends_sent:
                    self.ends_sent[end] += reply.count(end)
        return len(data)

    def _hang_up(self) -> None:
        connection, self._connection, self._partial = self._connection, None, ""
        if connection:
            connection.close()


class LockstepLink(Link):
    """A link for the fast clock, which serves its instrument in the caller's own thread.

    The bytes still go through PyVISA and the socket. But no thread waits for another, and a reply
    is known to be coming or not, so neither the order of events nor a time-out depends on the load.
    """

    def __init__(self, name: str, wiring: Wiring, port: Port, clock: Clock) -> None:
        super().__init__(name, wiring)
        self._port, self._clock = port, clock
        self._unserved = self._lines_read = 0

    def close(self) -> None:
        self._serve()
        super().close()

    def _open(self) -> None:
        super()._open()
        self._port.accept()
        self._lines_read = 0

    def _send(self, command: str) -> None:
        super()._send(command)
        self._unserved += len(command + self.wiring.write_end)

    def _line(self, command: str, timeout_s: float, start: bytes = b"") -> str:
        line = super()._line(command, self._real_timeout(timeout_s), start)
        self._lines_read += 1
        return line

    def _first_byte(self, command: str, timeout_s: float, check: Callable[[], None]) -> bytes:
        self._serve()
        check()
        return b""

    def _real_timeout(self, timeout_s: float) -> float:
        self._serve()
        if self._port.ends_sent[self.wiring.read_end[-1]] > self._lines_read:
            return _PATIENCE_S
        self._clock.sleep(timeout_s)
        return 0.002

    def _serve(self) -> None:
        unserved, self._unserved = self._unserved, 0
        self._port.serve(unserved)
