"""How the scatter of readings and the limit of reading them count in a budget."""

from pistonlab.uncertainty.quantity import Quantity


def larger_term(reading: Quantity, repeatability: Quantity | None) -> tuple[str, Quantity]:
    """Only the larger counts, since scatter holds the reading error (T/AMET 4604, 7.3.1.2)."""
    if repeatability is not None and repeatability.u > reading.u:
        return "repeatability", repeatability
    return "reading", reading
