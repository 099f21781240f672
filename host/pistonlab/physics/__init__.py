"""Formulas in SI and float64. No I/O, and none of the core's arithmetic.

They use only operators and numpy functions, so they take floats, arrays and dual numbers alike.
"""

from typing import Any, TypeAlias

# A float, an array or a dual number. numpy's annotations cannot say that.
Number: TypeAlias = Any

ZERO_CELSIUS_K = 273.15
COLDEST_C = -10.0
HOTTEST_C = 50.0
