"""The errors that pvchar raises on purpose. Each message is written for the user."""


class PvcharError(Exception):
    """Something could not be done, for a reason that the message gives."""


class InputError(PvcharError, ValueError):
    """A file or a measurement cannot be used."""


class UsageError(PvcharError, ValueError):
    """An option or a setting is wrong."""
