"""The parts that the engine knows. Any instrument that can play a role can replace another."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

from acquire._errors import InstrumentError
from acquire._link import Link

ANYTHING = re.compile(r".*", re.DOTALL)


class Driver(ABC):
    """An instrument on a link. Its methods raise ``InstrumentError``, and never guess.

    Args:
        link: The connection to the instrument.

    Attributes:
        title: The make and model.
        identity_query: The query that asks what it is.
        identity: Matches the whole answer to ``identity_query``, and no other reply.
        write_end: The line ending of a command.
        read_end: The line ending of a reply.
        baud: Its usual baud rate.
        serial_end: The line ending on RS-232, if it is another.
        greeting: Commands that it needs before it answers.
        serial_greeting: Further such commands, on RS-232.
    """

    title: ClassVar[str]
    identity_query: str = "*IDN?"
    identity: ClassVar[re.Pattern[str]]
    write_end: ClassVar[str] = "\n"
    read_end: ClassVar[str] = "\n"
    baud: ClassVar[int] = 9600
    serial_end: ClassVar[str] = ""
    greeting: ClassVar[tuple[str, ...]] = ()
    serial_greeting: ClassVar[tuple[str, ...]] = ()

    def __init__(self, link: Link) -> None:
        self.link = link
        link.marker = (self.identity_query, self.identity)

    def identify(self) -> str:
        """Ask the instrument what it is. This changes none of its settings.

        Returns:
            Its identity.

        Raises:
            InstrumentError: If nothing answers, or another instrument does.
        """
        answer = self.link.query(self.identity_query, ANYTHING)[0]
        if not self.identity.fullmatch(answer):
            # A reply left unread by another program comes first; asking again skips it.
            self.link.lose_step()
            try:
                answer = self.link.query(self.identity_query, self.identity)[0]
            except InstrumentError:
                raise InstrumentError(
                    f"{self.link.name} is not what answered at {self.link.wiring.address}: "
                    f"the reply was {answer[:100]!r}."
                ) from None
        return answer

    def prepare(self) -> None:  # noqa: B027
        """Put the instrument into a known state."""

    def release(self) -> None:  # noqa: B027
        """Give the instrument back to its front panel."""


class Source(Driver):
    """A constant-current source.

    Attributes:
        has_timer: It can switch itself off after a set time.
        most_current_A: The maximum current, in A.
        most_voltage_V: The maximum voltage limit, in V.
    """

    has_timer: ClassVar[bool]
    most_current_A: ClassVar[float]
    most_voltage_V: ClassVar[float]

    @abstractmethod
    def arm(self, current_A: float, compliance_V: float, timer_s: float) -> None:
        """Set up the next pulse, with the output off, and read the settings back.

        Args:
            current_A: The current, in A.
            compliance_V: The voltage limit, in V.
            timer_s: The time after which a source with a timer switches itself off, in s.
        """

    @abstractmethod
    def switch_on(self) -> None:
        """Send the one command that starts the current. It is never repeated."""

    @abstractmethod
    def switch_off(self) -> None:
        """Send the command that stops the current at once, whatever state the link is in."""

    def regain_control(self) -> None:
        """Take the source out of local mode, in which it may ignore the off command."""

    @abstractmethod
    def is_on(self) -> bool:
        """Read back the state of the output."""

    @abstractmethod
    def check_regulation(self) -> None:
        """Raise unless the set current is flowing."""


class Voltmeter(Driver):
    """A DC voltmeter: across the standard resistor, or across the generator electrodes."""

    @abstractmethod
    def configure(self, range_V: float, nplc: float) -> None:
        """Fix the range and the integration time.

        Args:
            range_V: The range, in V.
            nplc: The integration time, in power-line cycles.
        """

    @abstractmethod
    def volts(self) -> float:
        """One new reading, in V."""


class Indicator(Driver):
    """What shows how far the titration has gone.

    Attributes:
        signal: ``"pH"``, ``"mV"``, or ``"indicator_A"`` for a current.
        other_signals: What else it can read, if ``signal`` is changed before it is prepared.
    """

    signal: str
    other_signals: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def read(self) -> float:
        """One reading: the pH, the potential in mV, or the current in A."""


class Burette(Driver):
    """Doses a titrant, or moves liquid in and out of the intermediate compartment.

    Args:
        link: The connection to the instrument.
        chain_address: Its address in the serial chain.
    """

    def __init__(self, link: Link, chain_address: int = 1) -> None:
        super().__init__(link)
        self.chain_address = chain_address

    @abstractmethod
    def dose(self, volume_mL: float, check: Callable[[], None]) -> None:
        """Push out a volume, and wait until the piston has stopped.

        Args:
            volume_mL: The volume, in mL.
            check: Called while waiting. It raises to give up.
        """

    @abstractmethod
    def fill(self, check: Callable[[], None]) -> None:
        """Draw the piston back, and wait until it has stopped.

        Args:
            check: Called while waiting. It raises to give up.
        """

    def dosed_mL(self) -> float | None:
        """The burette's own count of what it has dosed, in mL; None if it keeps none."""
        return None

    @abstractmethod
    def halt(self) -> None:
        """Stop the piston."""


class Counter(Driver):
    """Counts the edges of a known frequency, against which the computer's clock is checked."""

    @abstractmethod
    def start(self, level_V: float | None) -> None:
        """Start counting.

        Args:
            level_V: The trigger level in V, or None for an automatic one.
        """

    @abstractmethod
    def count(self) -> float:
        """The number of edges since the start."""


class Balance(Driver):
    """Weighs the sample."""

    @abstractmethod
    def grams(self) -> float:
        """A stable reading in g, not corrected for buoyancy."""

    @abstractmethod
    def tare(self) -> None:
        """Take what is on the pan as zero."""
