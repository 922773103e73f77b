"""Exact partial derivatives of a function, from GTC. No other module knows that library.

GTC is asked for derivatives only. Each input enters with u = 1, so an exact constant keeps its
sensitivity, and correlations and degrees of freedom are handled by the caller.
"""

import math
import operator
import threading
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import GTC

_NUMBERS = (float, int, Real)
_LOCK = threading.Lock()  # GTC numbers its inputs with a counter that has no lock


def _plain(number: Any) -> Any:
    return number.inner if isinstance(number, Differentiable) else float(number)


def _binary(operation: Callable[[Any, Any], Any], *, reflected: bool = False) -> Callable[..., Any]:
    def method(self: "Differentiable", other: Any) -> Any:
        if isinstance(other, Differentiable):
            other = other.inner
        elif isinstance(other, _NUMBERS):
            other = float(other)
        else:
            return NotImplemented
        return Differentiable(
            operation(other, self.inner) if reflected else operation(self.inner, other)
        )

    return method


def _unary(function: Callable[[Any], Any]) -> Callable[..., Any]:
    return lambda self: Differentiable(function(self.inner))


def _comparison(operation: Callable[[float, float], bool]) -> Callable[..., bool]:
    return lambda self, other: operation(GTC.value(self.inner), GTC.value(_plain(other)))


def _power(base: Any, exponent: Any) -> Any:
    x, p = GTC.value(base), GTC.value(exponent)
    math.pow(x, p)  # raises where GTC would turn complex
    if not isinstance(exponent, float) and (x < 0 or x == p == 0):
        raise ValueError("An uncertain power of this number has no derivative.")
    return base**exponent


def _magnitude(number: Any) -> Any:
    # GTC's abs() returns a float, and so drops the uncertainty.
    if GTC.value(number) == 0:
        raise ZeroDivisionError("|x| has no derivative at 0.")
    return number if GTC.value(number) > 0 else -number


def _atan2(y: Any, x: Any) -> Any:
    if GTC.value(y) == GTC.value(x) == 0:
        raise ZeroDivisionError("atan2 has no derivative at the origin.")
    return GTC.atan2(y, x)


class Differentiable:
    """A number that carries its derivatives.

    NumPy's functions call the methods of the same name. There is no ``__float__``, so a function
    that would drop the derivatives, such as ``math.exp``, fails instead.
    """

    __slots__ = ("inner",)

    def __init__(self, inner: Any) -> None:
        self.inner = inner

    __add__, __radd__ = _binary(operator.add), _binary(operator.add, reflected=True)
    __sub__, __rsub__ = _binary(operator.sub), _binary(operator.sub, reflected=True)
    __mul__, __rmul__ = _binary(operator.mul), _binary(operator.mul, reflected=True)
    __truediv__ = _binary(operator.truediv)
    __rtruediv__ = _binary(operator.truediv, reflected=True)
    __pow__, __rpow__ = _binary(_power), _binary(_power, reflected=True)
    __neg__, __pos__, __abs__ = _unary(operator.neg), _unary(operator.pos), _unary(_magnitude)
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    sqrt, exp, log, log10 = map(_unary, (GTC.sqrt, GTC.exp, GTC.log, GTC.log10))
    sin, cos, tan = map(_unary, (GTC.sin, GTC.cos, GTC.tan))
    arcsin, arccos, arctan = map(_unary, (GTC.asin, GTC.acos, GTC.atan))
    sinh, cosh, tanh = map(_unary, (GTC.sinh, GTC.cosh, GTC.tanh))
    arctan2 = _binary(_atan2)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Differentiable | Real) and self <= other and self >= other

    def __bool__(self) -> bool:
        return bool(GTC.value(self.inner))


def differentiate(
    function: Callable[..., Any], variables: Mapping[str, float], constants: Mapping[str, float]
) -> tuple[float, dict[str, float]]:
    """The function's value, and its derivative with respect to each of ``variables``.

    Raises ``ArithmeticError`` or ``ValueError`` where either does not exist.
    """
    with _LOCK:
        leaves = {name: GTC.ureal(value, 1.0) for name, value in variables.items()}
    arguments = {name: Differentiable(leaf) for name, leaf in leaves.items()}
    result = function(**arguments, **constants)
    result = result.item() if hasattr(result, "item") else result
    if isinstance(result, complex):
        raise ValueError("The result is not a real number.")
    result = _plain(result)
    if isinstance(result, float):
        value, slopes = result, dict.fromkeys(leaves, 0.0)
    else:
        value, slopes = result.x, {n: result.sensitivity(leaf) + 0.0 for n, leaf in leaves.items()}
    if not all(map(math.isfinite, (value, *slopes.values()))):
        raise OverflowError("The result is not finite.")
    return float(value) + 0.0, slopes
