"""Read a user's file as text or as TOML."""

import tomllib
from pathlib import Path
from typing import Any

from synth.errors import InputError
from synth.study import caps


def read_text(path: Path, most_bytes: int) -> str:
    try:
        if path.stat().st_size > most_bytes:
            raise InputError(f"{path}: the file is larger than {most_bytes:,} bytes, the limit.")
        return path.read_text(encoding="utf-8-sig")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: this is not text. Save it as UTF-8.") from None


def read_toml(path: Path) -> dict[str, Any]:
    """The one reader of study and chain files."""
    try:
        return tomllib.loads(read_text(path, caps.STUDY_BYTES))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: this is not valid TOML: {error}.") from None
