"""Forward-mode automatic differentiation, on floats or arrays.

A number keeps partial derivatives only for the inputs that it depends on, so the parts of a
model that are the same for every reading stay scalar.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

Partials = dict[str, Any]


class Dual:
    __slots__ = ("partials", "value")

    def __init__(self, value: Any, partials: Partials) -> None:
        self.value = value
        self.partials = partials

    def _chain(self, value: Any, slope: Any) -> "Dual":
        return Dual(value, {name: slope * partial for name, partial in self.partials.items()})

    def _join(self, other: "Dual", value: Any, own_slope: Any, other_slope: Any) -> "Dual":
        joined = self._chain(value, own_slope)
        partials = joined.partials
        for name, partial in other.partials.items():
            term = other_slope * partial
            partials[name] = partials[name] + term if name in partials else term
        return joined

    def __add__(self, other: Any) -> "Dual":
        if type(other) is not Dual:
            return Dual(self.value + other, self.partials)
        partials = self.partials.copy()
        for name, partial in other.partials.items():
            partials[name] = partials[name] + partial if name in partials else partial
        return Dual(self.value + other.value, partials)

    __radd__ = __add__

    def __neg__(self) -> "Dual":
        return self._chain(-self.value, -1.0)

    def __pos__(self) -> "Dual":
        return self

    def __abs__(self) -> "Dual":
        return self._chain(abs(self.value), np.sign(self.value))

    def __sub__(self, other: Any) -> "Dual":
        return self.__add__(-other)

    def __rsub__(self, other: Any) -> "Dual":
        return self._chain(other - self.value, -1.0)

    def __mul__(self, other: Any) -> "Dual":
        if type(other) is not Dual:
            return self._chain(self.value * other, other)
        return self._join(other, self.value * other.value, other.value, self.value)

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> "Dual":
        if type(other) is not Dual:
            return self._chain(self.value / other, 1 / other)
        quotient = self.value / other.value
        return self._join(other, quotient, 1 / other.value, -quotient / other.value)

    def __rtruediv__(self, other: Any) -> "Dual":
        quotient = other / self.value
        return self._chain(quotient, -quotient / self.value)

    def __pow__(self, other: Any) -> "Dual":
        exponent = other.value if type(other) is Dual else other
        power = np.power(self.value, exponent)
        slope = exponent * np.power(self.value, np.where(exponent == 0, 1.0, exponent - 1.0))
        if type(other) is not Dual:
            return self._chain(power, slope)
        return self._join(other, power, slope, power * np.log(self.value))

    def __rpow__(self, other: Any) -> "Dual":
        power = np.power(other, self.value)
        return self._chain(power, power * np.log(other))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or options:
            return NotImplemented
        if ufunc in _SLOPES:
            result = ufunc(self.value)
            return self._chain(result, _SLOPES[ufunc](self.value, result))
        if ufunc in _OPERATORS:
            direct, reflected = _OPERATORS[ufunc]
            return direct(*inputs) if inputs[0] is self else reflected(self, inputs[0])
        return NotImplemented


# The derivative, from the argument x and the result y.
_SLOPES: dict[np.ufunc, Callable[[Any, Any], Any]] = {
    np.sqrt: lambda x, y: 0.5 / y,
    np.exp: lambda x, y: y,
    np.log: lambda x, y: 1 / x,
    np.log10: lambda x, y: 1 / (x * math.log(10)),
    np.sin: lambda x, y: np.cos(x),
    np.cos: lambda x, y: -np.sin(x),
    np.tan: lambda x, y: 1 + y * y,
}

_OPERATORS: dict[np.ufunc, tuple[Callable[..., Any], Callable[..., Any]]] = {
    np.add: (operator.add, Dual.__radd__),
    np.subtract: (operator.sub, Dual.__rsub__),
    np.multiply: (operator.mul, Dual.__rmul__),
    np.true_divide: (operator.truediv, Dual.__rtruediv__),
    np.power: (operator.pow, Dual.__rpow__),
}
