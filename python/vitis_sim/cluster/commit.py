"""Adds a run to the results folder as vitis-sim does: staged, synced, renamed, and `runs` last."""

import contextlib
import os
import re
import subprocess
import tempfile
import uuid
from pathlib import Path

from .plan import UsageError

STAGING = ".staging"


def prepare_folder(out: Path) -> None:
    """Finds out before any work starts that results can be written."""
    try:
        (out / STAGING).mkdir(parents=True, exist_ok=True)
        for folder in filter(Path.exists, [out, out / STAGING, out / "runs", out / "cycles"]):
            with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
                probe.write(b"probe")
    except OSError as error:
        raise UsageError(f"cannot write to {out}: {error.strerror}; choose another --out") from error


def upgrade_folder(program: list[str], out: Path) -> None:
    """Has vitis-sim give older files its own columns, so that they read together with new runs."""
    if not any((out / table).is_dir() for table in ["runs", "cycles"]):
        return
    upgrade = subprocess.run([*program, "upgrade", "--", out], capture_output=True, check=False)
    if upgrade.returncode != 0:
        raise UsageError(upgrade.stderr.decode(errors="replace").strip().removeprefix("error: "))


def commit_run(out: Path, run_id: str, tables: dict[str, bytes]) -> None:
    """Writes a run's files in place of any earlier copy. A full disk leaves the tables as they were."""
    for table, content in tables.items():
        if not re.fullmatch("[a-z_]+", table) or not (content.startswith(b"PAR1") and content.endswith(b"PAR1")):
            raise OSError(f"a worker sent no whole Parquet table {table!r} for the run {run_id}")
    (out / STAGING).mkdir(exist_ok=True)
    with contextlib.ExitStack() as stack:
        staged = {}
        for table, content in tables.items():
            # If we are killed here, vitis-sim clears the ".partial" file once it is a day old.
            staged[table] = out / STAGING / f"dask-{uuid.uuid4().hex}.partial"
            file = stack.enter_context(staged[table].open("xb"))
            stack.callback(staged[table].unlink, missing_ok=True)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        for table in sorted(tables, key=lambda table: table == "runs"):
            (out / table).mkdir(exist_ok=True)
            staged[table].replace(out / table / f"{run_id}.parquet")
            # So that the order of the renames also holds after a power cut.
            _sync_folder(out / table)
            _sync_folder(out)


def _sync_folder(folder: Path) -> None:
    # Not every file system can sync a folder. Renames are atomic without it.
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
