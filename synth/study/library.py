"""The studies that ship with the package."""

from pathlib import Path

import synth
from synth.errors import InputError, did_you_mean
from synth.study.spelling import plain


def shipped() -> dict[str, Path]:
    package = Path(synth.__file__).parent
    # A wheel holds them inside the package; a checkout, beside it.
    folder = package / "studies" if (package / "studies").is_dir() else package.parent / "studies"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def locate(study: str | Path) -> Path:
    """The file that a path or a shipped study's name stands for."""
    path, known = Path(study), shipped()
    try:
        if path.is_file():
            return path
        if path.name and Path(f"{path}.toml").is_file():
            return Path(f"{path}.toml")
        is_folder = path.is_dir()
    except (OSError, ValueError) as error:
        raise InputError(f"{study}: {error}. Check the path.") from None
    name = plain(str(study))
    if name in known:
        return known[name]
    if is_folder:
        raise InputError(f"{study} is a folder. Give a study file, or a shipped study's name.")
    raise InputError(
        f"{study}: no such file, and no shipped study of that name. "
        f"{did_you_mean(path.stem, known)}"
    )
