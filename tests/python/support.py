"""What several test files need."""

import contextlib
import os
import signal
import subprocess
import time
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

ROOT = Path(__file__).parents[2]
TABLES = ["runs", "cycles", "nodes", "topics", "links", "delays"]
TINY = ["--nodes=120", "--topics=100", "--subscriptions=8", "--pattern=random", "--cycles=12"]
PATIENCE_SECONDS = 120


class Simulator:
    """The real binary."""

    def __init__(self, path):
        self.path = path

    def command(self, *arguments):
        return [self.path, *map(str, arguments)]

    def __call__(self, *arguments, status=0):
        return run(self.command(*arguments), status)


def run(command, status=0, **options):
    result = subprocess.run(command, capture_output=True, text=True, timeout=5 * PATIENCE_SECONDS, **options)
    assert result.returncode == status, result.stdout + result.stderr
    return result


@contextlib.contextmanager
def started(command, **options):
    """A process that is ended, with all that it started, when the test leaves."""
    with subprocess.Popen(command, text=True, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def wait_for(condition, what, interval_seconds=0.02):
    """Returns the first true value of `condition`. The deadline only keeps a broken test from hanging."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(interval_seconds)
    return value


def files(folder, table):
    return sorted((folder / table).glob("*.parquet"))


def query(folder, sql):
    """Runs `sql` with a view for each table that has a file."""
    with duckdb.connect() as database:
        for table in TABLES:
            if files(folder, table):
                database.read_parquet(str(folder / table / "*.parquet")).create_view(table)
        return database.sql(sql).fetchall()


def digests(folder):
    return dict(query(folder, "SELECT run_id, digest FROM runs"))


def rewrite(path, **cells):
    """Gives columns of a Parquet file one value each."""
    table = pq.read_table(path)
    for name, value in cells.items():
        field = table.schema.field(name)
        table = table.set_column(table.schema.get_field_index(name), field, pa.array([value] * len(table), field.type))
    pq.write_table(table, path)


def write_graph(path, users=60, stride=1, name=str):
    """Each user follows five others."""
    pairs = [(user, (user + stride * step * step) % users) for user in range(users) for step in range(1, 6)]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(f"{name(follower)} {name(followed)}\n" for follower, followed in pairs), encoding="utf-8")
    return path
