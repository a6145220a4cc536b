"""What can go wrong, sorted by what the user should do about it."""


class RailglideError(Exception):
    """Base of every error caused by the input. Its text is a complete message for a user."""


class InputError(RailglideError):
    """A file, option or argument is wrong. The command line exits with 2."""


class InfeasibleError(RailglideError):
    """The input is valid, but no such run exists. The command line exits with 3."""


class TooLittleTimeError(InfeasibleError):
    """The running time is under `fastest_time`, in seconds."""

    def __init__(self, message: str, fastest_time: float) -> None:
        super().__init__(message, fastest_time)
        self.fastest_time = fastest_time

    def __str__(self) -> str:
        return str(self.args[0])


class StallError(InfeasibleError):
    """The train comes to a stand at `position`, in metres, even under full power."""

    def __init__(self, message: str, position: float) -> None:
        super().__init__(message, position)
        self.position = position

    def __str__(self) -> str:
        return str(self.args[0])


class InputWarning(UserWarning):
    """Part of a file was interpreted, assumed or ignored. The text names the file and the field."""
