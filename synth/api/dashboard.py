"""Browse a stored study in optuna-dashboard."""

import shutil
import tempfile
from pathlib import Path

import optuna

from synth.errors import InputError, missing_extra
from synth.results import folder as folders
from synth.results.folder import JOURNAL, Place
from synth.search import store

LOOPBACK = "127.0.0.1"


def dashboard(folder: Place, *, port: int = 8080, storage: str | None = None) -> None:
    """Serve the folder's trials on this machine only, until interrupted.

    The dashboard can edit and delete, so it is given a copy: the trials as they are now.
    """
    folder = Path(folder)
    marker = folders.owner(folder)
    if not marker or marker.get("kind") != "run":
        raise InputError(f"{folder} holds no search. Give the folder that `synth run` wrote to.")
    if not 0 < port < 65536:
        raise InputError("--port: give a number from 1 to 65535.")
    url = storage or marker.get("store")
    if url and "***" in url:
        raise InputError(f"the trials of {folder} are in {url}. Give that in full with --storage.")
    try:
        from optuna_dashboard import run_server
    except ImportError:
        raise missing_extra("dashboard", "The dashboard") from None
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch)
        if url:
            with store.database_errors(url):
                source = store.database(url)
                for name in optuna.get_all_study_names(source):
                    if name.endswith(marker["fingerprint"]):
                        optuna.copy_study(
                            from_study_name=name,
                            from_storage=source,
                            to_storage=store.journal(copy),
                        )
        elif (folder / JOURNAL).exists():
            shutil.copy(folder / JOURNAL, copy)
            store.mend_journal(copy)
        try:
            run_server(store.journal(copy), host=LOOPBACK, port=port)
        except OSError as error:
            raise InputError(f"--port {port}: {error.strerror}. Choose another.") from None
