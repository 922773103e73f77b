"""What can go wrong at the bench, as opposed to in a file."""


class BenchError(Exception):
    """The run cannot go on. The message is written for the operator."""


class InstrumentError(BenchError):
    """An instrument did not answer, refused a command, or gave a reply that cannot be trusted."""


class Overflow(InstrumentError):
    """A meter answered properly that its input is out of range."""


class NotRegulating(InstrumentError):
    """The source answered properly that the set current is not flowing."""


class Stopped(Exception):
    """The operator, or a signal, asked the run to stop."""
