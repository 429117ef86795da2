"""The errors that ehcore raises on purpose. Each message is fit to show to a user as it is."""


class EhcoreError(Exception):
    """Base of every error below."""


class InputError(EhcoreError, ValueError):
    """A file, setting or argument is wrong. The message names the cause and the place."""


class UnsupportedError(InputError):
    """The chosen method cannot handle this setting or size. The message names one that can."""


class InfeasibleError(InputError):
    """No schedule meets the waste cap, or your policy broke it. The message says by how much."""


class SolverError(EhcoreError, RuntimeError):
    """A solver failed, or stopped before it had any feasible schedule; or your policy raised."""


class InputNotice(UserWarning):
    """Something that was assumed or ignored while reading a file, or a setting that another turned on."""
