"""The errors that pistonlab raises on purpose. Each message says what to do about it."""


class PistonlabError(Exception):
    """Base of the errors below."""


class InputError(PistonlabError, ValueError):
    """A file, argument or value cannot be used."""


class DeviceError(PistonlabError):
    """The board or its port cannot be used."""


class StorageError(PistonlabError):
    """An archive or an output file cannot be read or written."""
