"""One instrument's line, through PyVISA: whole replies, each matched to its own query."""

import re
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any

from acquire._errors import InstrumentError

LINE_ENDS = {"LF": "\n", "CR": "\r", "CRLF": "\r\n"}
_MOST_STALE_LINES = 20
_SLICE_S = 0.25


@dataclass(frozen=True)
class Wiring:
    """Where an instrument is, and how its line is set. Serial settings apply to ASRL only."""

    address: str
    timeout_s: float = 3.0
    library: str = ""
    write_end: str = "\n"
    read_end: str = "\n"
    baud: int = 9600
    data_bits: int = 8
    parity: str = "none"
    stop_bits: int = 1
    handshake: str = "none"
    greeting: tuple[str, ...] = ()
    """Commands that are sent whenever the line is opened."""


class Link:
    """A VISA resource that one thread uses at a time.

    After any exchange that went wrong the link is out of step, since a late reply would be taken
    for the next answer. The next exchange first clears the line, asks the ``marker`` query, and
    drops every line up to its answer.

    Args:
        name: The instrument's name in messages.
        wiring: Its address and line settings, from :meth:`acquire.Bench.wiring`.
    """

    def __init__(self, name: str, wiring: Wiring) -> None:
        self.name, self.wiring = name, wiring
        self.marker: tuple[str, re.Pattern[str]] | None = None
        self.watcher: Callable[[str, str], None] | None = None
        """Called with ``"sent"`` or ``"received"``, and the text with its line ending."""
        self._lock = threading.RLock()
        self._resource: Any = None
        self._timeout_s = wiring.timeout_s
        self.in_step = True

    def write(self, command: str) -> None:
        """Send a command that has no reply.

        Args:
            command: One command, without its line ending.
        """
        with self._exchange():
            self._send(command)

    def query(self, command: str, reply: re.Pattern[str]) -> re.Match[str]:
        """Send a query, and read its reply.

        Args:
            command: One command, without its line ending.
            reply: The pattern that the whole reply must match.

        Returns:
            The match.

        Raises:
            InstrumentError: If the reply is late, incomplete or of another form.
        """
        with self._exchange():
            self._send(command)
            return self._matched(command, self._line(command, self.wiring.timeout_s), reply)

    def query_slowly(
        self, command: str, reply: re.Pattern[str], timeout_s: float, check: Callable[[], None]
    ) -> re.Match[str]:
        """Send a query that is answered only when a movement ends.

        Args:
            command: One command, without its line ending.
            reply: The pattern that the whole reply must match.
            timeout_s: The longest wait, in s.
            check: Called while waiting. It raises to give up.

        Returns:
            The match.

        Raises:
            InstrumentError: If the reply is late, incomplete or of another form.
        """
        with self._exchange():
            self._send(command)
            first = self._first_byte(command, timeout_s, check)
            line = self._line(command, self.wiring.timeout_s, first)
            return self._matched(command, line, reply)

    def write_now(self, command: str) -> None:
        """Send a command without first getting back in step, which may take a time-out.

        Args:
            command: One command, without its line ending.
        """
        with self._lock:
            in_step, self.in_step = self.in_step, False
            self._send(command)
            self.in_step = in_step

    @contextmanager
    def hurried(self, timeout_s: float) -> Iterator[None]:
        """Wait less long than usual for replies.

        Args:
            timeout_s: The longest wait, in s.
        """
        usual = self.wiring
        self.wiring = replace(usual, timeout_s=min(timeout_s, usual.timeout_s))
        try:
            yield
        finally:
            self.wiring = usual

    def lose_step(self) -> None:
        """Discard whatever is waiting on the line, before the next exchange."""
        self.in_step = False

    def close(self) -> None:
        """Let go of the resource. A later exchange opens it again."""
        with self._lock:
            resource, self._resource = self._resource, None
            if resource is not None:
                with suppress(Exception):  # it is often broken already, which is why it is closed
                    resource.close()

    @contextmanager
    def _exchange(self) -> Iterator[None]:
        with self._lock:
            if not self.in_step:
                self._resynchronise()
            self.in_step = False  # and it stays so after any exception, Ctrl-C included
            yield
            self.in_step = True

    def _clear(self) -> None:
        # pyvisa-py's clear() never returns on a socket whose peer has closed, and a serial
        # adapter that was unplugged comes back only when it is opened again.
        if self._resource is not None and not (self._is_socket or self._is_serial):
            with suppress(Exception):  # not every backend has a device clear; the marker follows
                self._resource.clear()
        self.close()

    def _resynchronise(self) -> None:
        self._clear()
        if self.marker is None:
            return
        command, answer = self.marker
        self._send(command)
        for _ in range(_MOST_STALE_LINES):
            if answer.fullmatch(self._line(command, self.wiring.timeout_s)):
                return
        raise InstrumentError(f"{self.name} keeps sending replies that were not asked for.")

    def _send(self, command: str) -> None:
        if not (command.isascii() and command.isprintable()) or ";" in command:
            raise ValueError(f"{command!r} is not one instrument command.")
        self._transmit(command)
        if self.watcher:
            self.watcher("sent", command + self.wiring.write_end)

    def _transmit(self, command: str) -> None:
        if self._resource is None:
            self._open()
            for greeting in self.wiring.greeting:
                self._send(greeting)
        try:
            self._resource.write_raw((command + self.wiring.write_end).encode("ascii"))
        except Exception as error:  # backends raise anything from OSError to a bare Exception
            self.close()
            raise self._failure(command, error, self.wiring.timeout_s) from error

    def _receive(self, command: str, timeout_s: float) -> bytes:
        try:
            self._set_timeout(timeout_s)
            return bytes(self._resource.read_raw())
        except Exception as error:
            raise self._failure(command, error, self.wiring.timeout_s) from error

    def _line(self, command: str, timeout_s: float, start: bytes = b"") -> str:
        text = (start + self._receive(command, timeout_s)).decode("latin-1")
        if self.watcher:
            self.watcher("received", text)
        if not text.endswith(self.wiring.read_end[-1]):
            raise InstrumentError(f"{self.name} cut short its reply to {command}: {text[:80]!r}.")
        return text.strip()

    def _first_byte(self, command: str, timeout_s: float, check: Callable[[], None]) -> bytes:
        # One byte at a time, as a read that times out loses what it had received.
        deadline = time.monotonic() + timeout_s
        while True:
            check()
            try:
                self._set_timeout(_SLICE_S)
                return bytes(self._resource.read_bytes(1))
            except Exception as error:
                if not _timed_out(error) or time.monotonic() > deadline:
                    raise self._failure(command, error, timeout_s) from error

    def _matched(self, command: str, line: str, reply: re.Pattern[str]) -> re.Match[str]:
        if match := reply.fullmatch(line):
            return match
        raise InstrumentError(
            f"{self.name} answered {command} with {line[:80]!r}, which is not a valid reply."
        )

    def _failure(self, command: str, error: Exception, timeout_s: float) -> InstrumentError:
        if _timed_out(error):
            return InstrumentError(f"{self.name} did not answer {command} within {timeout_s:g} s.")
        return InstrumentError(
            f"{self.name} cannot be reached at {self.wiring.address}: {_cause(error)}."
        )

    def _set_timeout(self, timeout_s: float) -> None:
        if timeout_s != self._timeout_s:
            self._resource.timeout = timeout_s * 1000
            self._timeout_s = timeout_s

    @property
    def _is_socket(self) -> bool:
        return self.wiring.address.upper().endswith("::SOCKET")

    @property
    def _is_serial(self) -> bool:
        return self.wiring.address.upper().startswith("ASRL")

    def _open(self) -> None:
        import pyvisa

        wiring = self.wiring
        settings = _serial_settings(wiring) if self._is_serial else {}
        try:
            self._resource = pyvisa.ResourceManager(wiring.library).open_resource(
                wiring.address,
                open_timeout=round(wiring.timeout_s * 1000),
                timeout=wiring.timeout_s * 1000,
                read_termination=wiring.read_end[-1],
                **settings,
            )
        except Exception as error:
            message = f"{self.name} cannot be opened at {wiring.address}: {_cause(error)}."
            raise InstrumentError(message) from error
        self._timeout_s = wiring.timeout_s
        if self._is_socket:
            _send_without_delay(self._resource)


def _serial_settings(wiring: Wiring) -> dict[str, Any]:
    from pyvisa.constants import ControlFlow, Parity, StopBits

    return {
        "baud_rate": wiring.baud,
        "data_bits": wiring.data_bits,
        "parity": Parity[wiring.parity],
        "stop_bits": StopBits.one if wiring.stop_bits == 1 else StopBits.two,
        "flow_control": ControlFlow[wiring.handshake.replace("-", "_")],
    }


def _send_without_delay(resource: Any) -> None:
    """Turn off Nagle's algorithm, which holds a second write back for some 40 ms.

    A vendor's VISA does so itself. pyvisa-py refuses the attribute, so its socket is set directly.
    """
    session = getattr(resource.visalib, "sessions", {}).get(resource.session)
    if isinstance(line := getattr(session, "interface", None), socket.socket):
        with suppress(OSError):  # a refused connection; the first write reports it
            line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


def _timed_out(error: Exception) -> bool:
    from pyvisa.constants import StatusCode

    return getattr(error, "error_code", None) == StatusCode.error_timeout


def _cause(error: Exception) -> str:
    text = getattr(error, "strerror", None) or str(error) or type(error).__name__
    return " ".join(text.split()).rstrip(".")
