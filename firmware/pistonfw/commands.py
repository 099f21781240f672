"""What the host can ask of the board (docs/protocol.md)."""

import sys

from pistoncore import __version__, messages

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pistonfw.app import App


def argument(arguments: "dict[str, Any]", name: str, kind: type) -> "Any":
    value = arguments.get(name)
    if type(value) is not kind:
        raise ValueError("bad argument " + name)
    return value


def _hello(app: "App", _arguments: "dict[str, Any]") -> "dict[str, Any]":
    instrument = app.instrument
    python = sys.implementation
    return {
        "protocol": messages.PROTOCOL_VERSION,
        "firmware": __version__,
        "runtime": python.name + " " + ".".join([str(python.version[part]) for part in range(3)]),
        "platform": sys.platform,
        "config_id": instrument and instrument.config_id,
        "settings": instrument and instrument.settings.encoded,
    }


def _stream(app: "App", arguments: "dict[str, Any]") -> "dict[str, Any]":
    app.link.lease(argument(arguments, "lease_ms", int))
    return {}


def _configure(app: "App", arguments: "dict[str, Any]") -> "dict[str, Any]":
    return {"config_id": app.configure(argument(arguments, "config", bytes))}


def _state(app: "App", arguments: "dict[str, Any]") -> "dict[str, Any]":
    # Pieces are named by their place in the configuration, so it must be the one meant.
    if not app.instrument or app.instrument.config_id != argument(arguments, "config_id", bytes):
        raise ValueError("the board holds another configuration")
    app.instrument.state(argument(arguments, "settings", bytes))
    return {}


HANDLERS = {
    "hello": _hello,
    "stream": _stream,
    "configure": _configure,
    "state": _state,
}


def obey(app: "App", name: object, arguments: object) -> "dict[str, Any]":
    """Raises ValueError or OSError."""
    if not isinstance(name, str) or name not in app.handlers or not isinstance(arguments, dict):
        raise ValueError("unknown command")
    return app.handlers[name](app, arguments)
