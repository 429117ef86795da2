"""The errors that ehcore raises on purpose. Each message is fit to show to a user as it is."""


class EhcoreError(Exception):
    """Base of every error below."""


class InputError(EhcoreError, ValueError):
    """A file, setting or argument is wrong. The message names the cause and the place."""


class UnsupportedError(InputError):
    """The chosen method cannot handle this setting or size. The message names one that can."""


class InfeasibleError(InputError):
    """No schedule meets the waste cap. The message gives the least waste, or a bound on it."""


class SolverError(EhcoreError, RuntimeError):
    """A solver failed, or stopped before it had any feasible schedule."""


class InputNotice(UserWarning):
    """Something that was assumed or ignored while reading a file."""
