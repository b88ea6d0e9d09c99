"""The Dask driver, on real clusters that are bound to 127.0.0.1."""

import contextlib
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pyarrow.parquet as pq
import pytest

from support import PATIENCE_SECONDS, ROOT, TABLES, TINY, digests, files, run, started, wait_for, write_graph
from vitis_sim._native import Collector

DRIVER = ROOT / "scripts/dask-sweep"
SWEEP = [*TINY, "--protocol=vitis,rvr", "--table-size=8,12", "--d=2,4", "--seed=1..3", "--tables=all"]

# Stands between a worker and the binary, so that a test decides when a run ends and how.
WRAPPER = """#!{python} -IS
import contextlib, json, os, sys, time
from pathlib import Path
here, arguments = Path(__file__).parent, sys.argv[1:]
def log(event):
    with open(here / "log", "a") as file:
        print(json.dumps([event, os.getpid(), arguments]), file=file)
log("start")
if "{hold}" in arguments:
    with contextlib.suppress(FileExistsError):  # Only the first is held.
        (here / "held").symlink_to(str(os.getpid()))
        time.sleep(600)
if "{fail}" in arguments:
    sys.exit("the disk is on fire")
time.sleep({seconds})
status = os.spawnv(os.P_WAIT, {binary!r}, [{binary!r}, *arguments, *{extra!r}])
log("end")
sys.exit(status)
"""


def wrapper(sim, folder, hold="never", fail="never", seconds=0, extra=()):
    path = folder / "wrapper"
    settings = {"hold": hold, "fail": fail, "seconds": seconds, "extra": extra}
    path.write_text(WRAPPER.format(python=sys.executable, binary=sim.path, **settings))
    path.chmod(0o755)
    return f"--worker-binary={path}"


def events(folder):
    return [json.loads(line) for line in (folder / "log").read_text().splitlines()]


def held_process(folder):
    wait_for((folder / "held").is_symlink, "a run to start")
    return psutil.Process(int((folder / "held").readlink().name))


def has_ended(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    return True


def driver(sim, out, *arguments):
    return [DRIVER, f"--binary={sim.path}", f"--out={out}", *map(str, arguments)]


def need_bytes(sim, *arguments):
    listing = sim("sweep", *arguments, "--threads=1", "--dry-run", "--json").stdout
    return max(json.loads(line)["memory_bytes"] for line in listing.splitlines())


def test_local_shards_and_dask_with_a_killed_worker_agree(sim, tmp_path):
    local, shards, dask = (tmp_path / name for name in ["local", "shards", "dask"])
    sim("sweep", *SWEEP, "--out", local)
    sizes = []
    for shard in ["1/3", "2/3", "3/3"]:
        sim("sweep", *SWEEP, "--shard", shard, "--out", shards)
        sizes.append(len(files(shards, "runs")))
    assert 0 < sizes[0] < sizes[1] < sizes[2] == 18

    command = driver(sim, dask, *SWEEP, "--workers=2", wrapper(sim, tmp_path, hold="--seed=3"))
    with started(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        held = held_process(tmp_path)
        family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
        addresses = set()
        for member in family:
            with contextlib.suppress(psutil.NoSuchProcess):
                addresses |= {connection.laddr.ip for connection in member.net_connections()}
        assert addresses == {"127.0.0.1"}

        guard = held.parent()
        worker = guard.parent()
        assert worker in family[1:]
        worker.kill()
        wait_for(lambda: has_ended(held) and has_ended(guard), "the killed worker's run to end")
        output, log = process.communicate(timeout=PATIENCE_SECONDS)
    assert process.returncode == 0, log
    assert "lost the worker" in log and "18 runs done" in output

    assert digests(local) == digests(shards) == digests(dask)
    for table in TABLES:
        assert [path.name for path in files(dask, table)] == [path.name for path in files(local, table)]
    assert all(pq.read_table(dask / "links" / path.name).equals(pq.read_table(path)) for path in files(local, "links"))
    assert list((dask / ".staging").iterdir()) == []
    assert "0 runs done, 18 finished before" in run(driver(sim, dask, *SWEEP)).stdout


def test_a_local_cluster_stays_within_max_memory(sim, tmp_path):
    sweep = [*TINY, "--seed=1..3"]
    limit = f"--max-memory={need_bytes(sim, *sweep) * 3 // 2}"
    run(driver(sim, tmp_path / "out", *sweep, "--workers=2", "--threads=2", limit, wrapper(sim, tmp_path, seconds=0.3)))
    assert [event for event, *_ in events(tmp_path)] == ["start", "end"] * 3


def test_values_of_d_that_do_not_fit_a_worker_together_go_apart(sim, tmp_path):
    sweep = [*TINY, "--d=2,3", "--tables=all"]
    limit = need_bytes(sim, *sweep) - 1
    run(driver(sim, tmp_path / "out", *sweep, "--threads=1", f"--max-memory={limit}", wrapper(sim, tmp_path)))
    assert len(files(tmp_path / "out", "runs")) == 2 and len(events(tmp_path)) == 4


@pytest.fixture(scope="module")
def scheduler(sim, tmp_path_factory):
    """A cluster as a user starts it, with no resources and no checkout: a worker for small runs and one for medium."""
    folder = tmp_path_factory.mktemp("cluster")
    dask, contact = Path(sys.executable).with_name("dask"), folder / "scheduler.json"
    private = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0", f"--scheduler-file={contact}"]
    with contextlib.ExitStack() as stack:
        stack.enter_context(started([dask, "scheduler", "--port=0", *private], cwd=folder))
        for limit in limits_bytes(sim):
            sizes = ["--no-nanny", "--nthreads=1", f"--memory-limit={limit}", f"--local-directory={folder}"]
            stack.enter_context(started([dask, "worker", *sizes, *private], cwd=folder, env=os.environ | UNPAUSED))
        wait_for(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"), "the scheduler")
        yield f"--scheduler={json.loads(contact.read_text())['address']}"


# The workers' limits are about as small as Python itself, which would make Dask pause them.
UNPAUSED = {f"DASK_DISTRIBUTED__WORKER__MEMORY__{name}": "False" for name in ["PAUSE", "SPILL", "TARGET"]}
BRIEF = ["--topics=100", "--subscriptions=2", "--pattern=random", "--cycles=1", "--events=0"]
SMALL, MEDIUM, LARGE = 100, 20_000, 100_000


def limits_bytes(sim):
    return [need_bytes(sim, *BRIEF, f"--nodes={nodes}") for nodes in [SMALL, MEDIUM]]


def test_runs_go_only_to_workers_that_can_hold_them(sim, scheduler, tmp_path):
    small_limit, medium_limit = limits_bytes(sim)
    # Waits for the larger worker, so that the short wait below concerns the large runs alone.
    run(driver(sim, tmp_path / "first", scheduler, *BRIEF, f"--nodes={MEDIUM}"))
    sweep = [*BRIEF, f"--nodes={SMALL},{MEDIUM},{LARGE}", "--seed=1..3"]
    result = run(driver(sim, tmp_path / "out", scheduler, *sweep, "--wait=0", wrapper(sim, tmp_path)), status=1)
    assert "6 runs done, 0 finished before, 3 failed" in result.stdout
    assert "failed: no worker has" in result.stderr
    started_with = [arguments for event, _, arguments in events(tmp_path) if event == "start"]
    medium = [arguments for arguments in started_with if f"--nodes={MEDIUM}" in arguments]
    assert small_limit < medium_limit and len(started_with) == 6 and len(medium) == 3
    assert all(f"--max-memory={medium_limit}" in arguments for arguments in medium)


def test_a_failed_run_shows_in_the_status_and_is_all_that_runs_again(sim, scheduler, tmp_path):
    command = driver(sim, tmp_path / "out", scheduler, *TINY, "--seed=1..3")
    failed = run([*command, wrapper(sim, tmp_path, fail="--seed=2")], status=1)
    assert "the disk is on fire" in failed.stderr and "2 runs done, 0 finished before, 1 failed" in failed.stdout
    assert "1 run done, 2 finished before, 0 failed" in run(command).stdout


def test_a_worker_that_runs_something_else_is_not_believed(sim, scheduler, tmp_path):
    other = wrapper(sim, tmp_path, extra=["--rate-alpha=1"])
    assert "other ids" in run(driver(sim, tmp_path / "out", scheduler, *TINY, other), status=1).stderr
    assert files(tmp_path / "out", "runs") == []


def test_a_missing_worker_binary_is_named(sim, scheduler, tmp_path):
    command = driver(sim, tmp_path / "out", scheduler, *TINY, f"--worker-binary={tmp_path}/absent")
    assert f"cannot start {tmp_path}/absent" in run(command, status=1).stderr


def test_file_names_reach_the_workers_as_they_are(sim, scheduler, tmp_path):
    graph = write_graph(tmp_path / "a b;$(touch x) 'é'.txt")
    (tmp_path / "sweep.toml").write_text(f'graph = "{graph.name}"\ncycles = 5\nd = [2, 3]\n', encoding="utf-8")
    run(driver(sim, "dask", "sweep.toml", scheduler), cwd=tmp_path)
    sim("sweep", tmp_path / "sweep.toml", "--out", tmp_path / "local")
    assert digests(tmp_path / "dask") == digests(tmp_path / "local")


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_a_run_ends_with_its_driver(sim, scheduler, tmp_path, ending):
    with started(driver(sim, tmp_path / "out", scheduler, *TINY, wrapper(sim, tmp_path, hold="sweep"))) as process:
        held = held_process(tmp_path)
        process.send_signal(ending)
        assert process.wait(PATIENCE_SECONDS) == (130 if ending == signal.SIGINT else -ending)
        wait_for(lambda: has_ended(held), "the abandoned run to end")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--table-sise=5"], "--table-sise"),
        (["--max-memory=1kB"], "raise --max-memory"),
        (["--out=/dev/null/results"], "choose another --out"),
        (["--binary=/dev/null"], "not a program"),
        (["--keep-state"], "workers keep no state"),
    ],
)
def test_bad_usage_is_refused_before_a_cluster_starts(sim, tmp_path, flags, message):
    refusal = run(driver(sim, tmp_path, *TINY, *flags), status=2).stderr
    assert message in refusal and "Traceback" not in refusal


@pytest.fixture
def reply(study):
    run_id = files(study, "runs")[0].stem
    return run_id, {table: (study / table / f"{run_id}.parquet").read_bytes() for table in ["runs", "cycles", "topics"]}


def test_a_run_is_not_listed_until_its_other_tables_are_there(tmp_path, reply):
    (tmp_path / "topics").write_text("in the way")
    with pytest.raises(OSError, match="topics"):
        Collector(tmp_path).commit(*reply)
    assert files(tmp_path, "runs") == [] and list((tmp_path / ".staging").iterdir()) == []


def test_a_broken_reply_is_not_committed(tmp_path, reply):
    run_id, tables = reply
    for broken in [{"runs": tables["runs"][:-9]}, {"../runs": tables["runs"]}]:
        with pytest.raises(OSError, match="no whole Parquet table"):
            Collector(tmp_path).commit(run_id, tables | broken)
    with pytest.raises(OSError, match="not the id of a run"):
        Collector(tmp_path).commit("../ab", tables)
    assert [path.name for path in tmp_path.rglob("*")] == [".staging"]
