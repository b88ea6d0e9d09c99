"""A sweep loses nothing to `kill -9`."""

import random
import signal
import subprocess
import time

import pyarrow.parquet as pq

from support import TABLES, TINY, digests, files, query, wait_for

KILLS = 10
SWEEP = [*TINY, "--protocol=vitis,rvr", "--d=2,4", "--seed=1..30", "--tables=all", "--threads=2", "--quiet"]


def row_counts(folder):
    """By table and run, as DuckDB reads every column of them."""
    present = [table for table in TABLES if files(folder, table)]
    scans = [
        f"SELECT '{table}', run_id, count(*), bit_xor(hash({table})) FROM {table} GROUP BY ALL" for table in present
    ]
    return {(table, run_id): rows for table, run_id, rows, _ in query(folder, " UNION ALL ".join(scans))}


def kill_in_mid_sweep(sim, folder, moments):
    """Waits until the sweep has committed a run, then kills it in one of the stages of the next ones."""
    before = len(files(folder, "runs"))
    with subprocess.Popen(sim.command("sweep", *SWEEP, "--out", folder), stdout=subprocess.DEVNULL) as sweep:
        try:
            wait_for(lambda: len(files(folder, "runs")) > before, "a commit", 0.001)
            # Left to the clock alone, hardly any kill would fall between the renames of one run.
            if table := moments.choice([None, None, None, "cycles", "nodes", "links"]):
                seen = len(files(folder, table))
                wait_for(lambda: len(files(folder, table)) > seen or sweep.poll() is not None, "a rename", 0)
            else:
                time.sleep(moments.uniform(0, 0.01))
        finally:
            sweep.kill()
    assert sweep.returncode == -signal.SIGKILL


def test_a_sweep_killed_ten_times_ends_as_an_undisturbed_one(sim, tmp_path):
    calm, disturbed = tmp_path / "calm", tmp_path / "disturbed"
    sim("sweep", *SWEEP, "--out", calm)
    expected = row_counts(calm)
    moments = random.Random(4)
    written = {}
    for _ in range(KILLS):
        kill_in_mid_sweep(sim, disturbed, moments)
        runs = {path.stem: path.stat().st_mtime_ns for path in files(disturbed, "runs")}
        assert len(written) < len(runs) < len(files(calm, "runs")), "the kill did not land in mid-sweep"
        assert written.items() <= runs.items(), "a finished run was lost or done again"
        written = runs

        counts = row_counts(disturbed)
        assert counts.items() <= expected.items(), "a file is not whole"
        assert all((table, run_id) in counts for run_id in runs for table in TABLES)
        assert all(path.suffix == ".parquet" for table in TABLES for path in (disturbed / table).iterdir())

    sim("sweep", *SWEEP, "--out", disturbed)
    assert digests(disturbed) == digests(calm)
    assert row_counts(disturbed) == expected
    for path in files(calm, "nodes"):
        assert pq.read_table(disturbed / "nodes" / path.name).equals(pq.read_table(path))
