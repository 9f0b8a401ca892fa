"""The errors that mechsynth raises on purpose. Anything else is a bug."""

from collections.abc import Iterable
from difflib import get_close_matches


class SynthError(Exception):
    """Base of all our errors. The command prints the message and exits with `exit_code`."""

    exit_code = 2


class InputError(SynthError):
    """A study, table, option or folder is wrong. The message says where, and how to mend it."""


class ModelError(SynthError):
    """An objective's own code fails wherever it is tried."""


class StorageError(SynthError):
    """A result or a trial could not be stored or read back."""


class UnverifiedError(SynthError):
    """A design that breaks a limit or fails a check was to be exported."""

    def __init__(self, message: str, exit_code: int = 4) -> None:
        super().__init__(message)
        self.exit_code = exit_code


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else all of them."""
    names = list(known)
    nearest = get_close_matches(str(word).lower(), names, n=1)
    if nearest:
        return f"Did you mean '{nearest[0]}'?"
    return f"Use one of: {', '.join(names)}." if names else "None is available here."


def missing_extra(extra: str, purpose: str) -> InputError:
    return InputError(
        f"{purpose} needs the extra '{extra}'. "
        f'In your mechsynth checkout, run: pip install ".[{extra}]"'
    )
