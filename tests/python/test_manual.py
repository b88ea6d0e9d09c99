"""Runs every command of the manual and of --help, on small networks and stand-ins for the real data."""

import contextlib
import gzip
import json
import os
import re
import shlex
import shutil
import sys
import tomllib
from pathlib import Path

import pytest

from performance.tables import TABLES
from support import ROOT, run, started, wait_for, write_graph

PAGES = sorted(
    {ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("[rd]*/README.md"), *ROOT.glob("benches/*/README.md")}
)
# `scripts/test` is what runs this file, and it runs `scripts/check-install`, which installs in both ways.
INSTALLS = ("scripts/test", "scripts/check-install", "cargo install ", "cargo build ", "pip ")
# A file sets the size of these runs, or it decides which topics have an event.
KEEP_THEIR_SIZE = {"--graph", "--churn", "--subscription-file", "--trace-topic"}
SLURM = {"$SLURM_ARRAY_TASK_ID": "1", "$SLURM_CPUS_PER_TASK": "2"}


def code_of(page, language):
    text = page.read_text(encoding="utf-8")
    return "".join(re.findall(rf"^```{language}\n(.*?)^```", text, flags=re.DOTALL | re.MULTILINE))


def commands_of(page):
    lines = code_of(page, "sh").replace("\\\n", " ").splitlines()
    return [line for line in lines if shlex.split(line, comments=True) and not line.startswith(INSTALLS)]


@pytest.fixture
def folder(tmp_path, study):
    """A checkout's samples and studies, and small files under the names that the manual uses."""
    shutil.copytree(ROOT / "datasets", tmp_path / "datasets")
    shutil.copytree(ROOT / "scenarios", tmp_path / "scenarios")
    shutil.copytree(study, tmp_path / "results")
    for sweep in [*ROOT.glob("results/*/*.toml"), *ROOT.glob("results/*/design.csv")]:
        (tmp_path / sweep.parent.relative_to(ROOT)).mkdir(exist_ok=True)
        shutil.copy(sweep, tmp_path / sweep.relative_to(ROOT))
    graph = gzip.compress(write_graph(tmp_path / "graph.txt", users=200).read_bytes())
    for name in ["twitter_combined.txt", "follows.txt", "higgs-social_network.edgelist", "twitter_rv.net.00"]:
        (tmp_path / f"{name}.gz").write_bytes(graph)
    for name in ["user_artists.dat", "wiki-Vote.txt", "links-anon.txt", "twitter-2010"]:
        (tmp_path / f"{name}.gz").write_bytes(graph)
    follows = "".join(f"{user},{user * 7 % 50},2024-11-09\n" for user in range(50))
    (tmp_path / "deidentified_follows_edgelist.csv.gz").write_bytes(gzip.compress(follows.encode()))
    (tmp_path / "design.csv").write_text(code_of(ROOT / "docs/sweeps.md", "text"))
    (tmp_path / "SKYPE.avt").write_text("".join(f"{node} 1 {node * 240} 2478200\n" for node in range(60)))
    shutil.copy(ROOT / "datasets/sample-latency.coordinates", tmp_path / "median_p2psim.syscoord")
    for name in ["PlanetLabData_1", "wonderproxy.csv"]:
        shutil.copy(ROOT / "datasets/sample-latency.csv", tmp_path / name)
    for name in ["scenario.toml", "sweep.toml", "study.toml"]:
        (tmp_path / name).write_text("cycles = 10\n")
    return tmp_path


def without(words, *flags):
    return [word for at, word in enumerate(words) if word not in flags and (at == 0 or words[at - 1] not in flags)]


def shrunk(words):
    """The arguments of vitis-sim, for a size that takes a moment."""
    if words[0] == "reproduce" and len(words) > 1:
        # A Rust test draws all figures.
        words = ["vitis-5" if word == "all" else word for word in words if word != "--quick"]
        return [*without(words, "--seed", "--nodes"), "--quick", "--seed", "1"]
    if words[0] == "dataset" and "--nodes" in words:
        return [*without(words, "--nodes"), "--nodes", "150"]
    if words[0] == "sweep" and not {"--posts", "--event-file", "--trace-topic"} & set(words):
        words = [*without(words, "--seed", "--events"), "--seed", "1", "--events", "20"]
    if words[0] == "bench":
        words = [*words, "--seconds", "0.001"]
    if words[0] not in ("run", "sweep", "bench") or KEEP_THEIR_SIZE & set(words):
        return words
    return [*without(words, "--nodes", "--total-subscriptions", "--max-memory"), "--nodes", "100"]


class Cluster(contextlib.ExitStack):
    """The manual's machine "head" and its workers, all on 127.0.0.1."""

    address = None

    def start(self, role, arguments, folder):
        contact = folder / "scheduler.json"
        local = [word.replace("tcp://head:8786", str(self.address)) for word in without(arguments, "--host")]
        local += ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        if role == "scheduler":
            local += ["--port=0", f"--scheduler-file={contact}"]
        self.enter_context(started([Path(sys.executable).with_name("dask"), role, *local], cwd=folder))
        wait_for(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"), "the scheduler")
        self.address = json.loads(contact.read_text())["address"]


def run_one_benchmark(pattern):
    """The first that the pattern names. Under `cargo test` its network is tiny."""
    command = ["cargo", "test", "--locked", "--bench", "kernels", "--"]
    name = run([*command, "--list", *pattern], cwd=ROOT).stdout.split()[0]
    assert re.search(rf"^{name} +[\d.,]+ ns", run([*command, name], cwd=ROOT).stdout, flags=re.MULTILINE)


def execute(line, sim, folder, cluster=None):
    for name, value in SLURM.items():
        line = line.replace(name, value)
    words = shlex.split(line.removeprefix("exec "), comments=True)
    match words:
        case ["vitis-sim", *rest, ">", name]:
            (folder / name).write_text(run(sim.command(*rest), cwd=folder).stdout)
        case ["vitis-sim", *rest] | ["cargo", "run", "--release", "--", *rest]:
            if rest[0] in ("run", "sweep") and "--dry-run" not in rest:
                run(sim.command("sweep", *without(rest[1:], "--trace-topic"), "--dry-run", "--quiet"), cwd=folder)
            run(sim.command(*shrunk(rest)), cwd=folder)
        case ["cat", pattern, "|", "vitis-sim", *rest] | ["webgraph", "to", "arcs", pattern, "|", "vitis-sim", *rest]:
            with next(folder.glob(f"{pattern}*")).open() as piped:
                run(sim.command(*rest), cwd=folder, stdin=piped)
        case ["cargo", "run", "--release", "--example", name, "--", *rest]:
            run(["cargo", "build", "--locked", "--workspace", "--exclude=vitis-core", "--all-targets"], cwd=ROOT)
            assert (
                "hit_ratio"
                in run([Path(sim.path).parent / "examples" / name, *shrunk(rest), "--cycles=30"], cwd=folder).stdout
            )
        case ["cargo", "bench", *rest]:
            run_one_benchmark(rest[1:])
        case ["scripts/fuzz", _]:
            # New inputs would differ from run to run, and a Rust test replays the seeds.
            run(["bash", "-n", ROOT / words[0]])
        case [jars, "benches/peersim/run", network, _] if jars.startswith("PEERSIM_LIB="):
            if "PEERSIM_LIB" not in os.environ:
                pytest.skip("PeerSim is not part of this project; name the folder of its jars in PEERSIM_LIB")
            network, nodes = ("300", 300) if network.isdigit() else (network, 200)
            assert f" nodes={nodes} " in run([ROOT / words[1], network, "3"], cwd=folder).stdout
        case ["dask", role, *rest]:
            cluster.start(role, rest, folder)
        case ["scripts/dask-sweep", *rest]:
            here = {"tcp://head:8786": cluster.address, "/opt/bin/vitis-sim": sim.path}
            local = shrunk(["sweep", *(here.get(word, word) for word in rest)])[1:]
            environment = {**os.environ, "PYTHONPATH": str(ROOT / "python")}
            run([sys.executable, "-m", "vitis_sim.cluster", *local, "--binary", sim.path], cwd=folder, env=environment)
        case ["scripts/benchmark.py", *rest]:
            # `estimate` has a command of its own.
            tables = sorted(set(TABLES) - {"estimate"}) if "all" in rest else [rest[rest.index("--only") + 1]]
            page = shutil.copy(ROOT / "docs/performance.md", folder)
            small = ["--scale=1e-5", "--sizes=300", "--rounds=1", f"--twitter={folder / 'graph.txt'}"]
            binaries = [f"--binary={sim.path}", f"--baseline={sim.path}"]
            only = [f"--only={table}" for table in tables]
            shown = run([sys.executable, ROOT / words[0], *small, *binaries, *only, "--write", page]).stdout
            rows = [line for line in shown.splitlines() if line.startswith("|")]
            assert len(rows) > 3 * len(tables) and set(rows) <= set(Path(page).read_text().splitlines())
        case ["scripts/claims.py", name, *_]:
            shown = run([sys.executable, ROOT / words[0], name, "--quick", f"--binary={sim.path}"], cwd=folder).stdout
            for page, table, content in re.findall(
                r"^((?:docs|results)/.*): (\w+)\n\n(.*\n.*\n.*)", shown, flags=re.MULTILINE
            ):
                assert f"<!-- {table} -->\n|" in (ROOT / page).read_text(encoding="utf-8")
                assert re.search(r"\d", content.splitlines()[2]), f"{table} has no figures"
            assert shown.startswith(("docs/", "results/"))
        case ["python", "benches/convert.py" as script, *_]:
            run([sys.executable, ROOT / script, "--binary", sim.path, "--nodes", "1000"])
        case ["python", "benches/load.py" as script]:
            run([sys.executable, ROOT / script, "--runs=3", "--rounds=1"])
        case ["python", "benches/memory.py" as script]:
            run([sys.executable, ROOT / script, "--binary", sim.path, "--scale=0.001", "--cycles=2", "--protocols=rvr"])
        case _:
            pytest.fail(f"no way to run {line!r}; add one here")


@pytest.mark.parametrize("page", [page for page in PAGES if commands_of(page)], ids=lambda page: page.stem)
def test_the_commands_of_a_page_work_in_their_order(page, sim, folder):
    with Cluster() as cluster:
        for line in commands_of(page):
            execute(line, sim, folder, cluster)
        if "import vitis_sim" in (code := code_of(page, "python")):
            run([sys.executable, "-c", code.replace("tcp://head:8786", str(cluster.address))], cwd=folder)


@pytest.mark.parametrize("command", ["", "run", "sweep", "reproduce", "bench", "completions"])
def test_the_examples_of_help_work(command, sim, folder):
    examples = re.findall(r"^ +(vitis-sim .*)", sim(*command.split(), "--help").stdout, flags=re.MULTILINE)
    assert examples
    for line in examples:
        execute(line, sim, folder)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_to_files_and_headings(page):
    for target in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = target.partition("#")
        path = page.parent / name if name else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), flags=re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", it.lower()).replace(" ", "-") for it in headings], target


def test_the_readme_shows_the_real_output(sim, tmp_path):
    outputs = [code_of(ROOT / "README.md", "text"), run(sim.command("run"), cwd=tmp_path).stdout]
    expected, found = ([line for line in text.splitlines() if not line.startswith("Took")] for text in outputs)
    assert found == expected


def test_the_figure_of_the_readings_has_the_prototypes_choices():
    prototype, figure = (
        tomllib.loads((ROOT / name).read_text())
        for name in ["scenarios/vitis-prototype.toml", "experiments/vitis-readings.toml"]
    )
    del prototype["version"]
    drawn = [sweep["set"] for sweep in figure["sweep"] if sweep["label"] == "The prototype"]
    assert [{name: it[name] for name in it.keys() - {"pattern", "protocol"}} for it in drawn] == [prototype] * 2
