"""Code takes up heap, so a module that is seldom needed is not kept."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def borrow(name: str) -> "Any":
    """A module that lives only as long as the caller refers to it."""
    __import__(name)
    module = sys.modules[name]
    forget(name)
    return module


def forget(name: str) -> None:
    package, module = name.rsplit(".", 1)
    del sys.modules[name]
    delattr(sys.modules[package], module)
