"""The exceptions that are not faults of the program."""


class InputError(ValueError):
    """Something the user can fix. The message names the cause and the remedy."""


class Cancelled(BaseException):
    """Raised by a progress callback to stop the work that called it.

    Like KeyboardInterrupt it is no Exception, so a handler for failures cannot swallow it.
    """
