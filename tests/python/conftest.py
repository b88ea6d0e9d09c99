import json
import os
import shutil

import pytest

from browser import find_chromium
from support import ROOT, TINY, Simulator, run

# The browser contacts nothing: the last flag makes every name fail before it is looked up.
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--disable-gpu",
    "--no-first-run",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


def built(*selection):
    """Cargo's account of each file of a dev build."""
    build = run(["cargo", "build", "--locked", *selection, "--message-format=json"], cwd=ROOT)
    return [message for message in map(json.loads, build.stdout.splitlines()) if "filenames" in message]


def pytest_configure(config):
    """Puts the native module into the package, once for all workers: that of VITIS_SIM_NATIVE, or else a dev build."""
    if hasattr(config, "workerinput"):
        return
    library = os.environ.get("VITIS_SIM_NATIVE") or next(
        it["filenames"][0] for it in built("--workspace") if it["target"]["kind"] == ["cdylib"]
    )
    module = ROOT / "python/vitis_sim/_native.abi3.so"
    module.unlink(missing_ok=True)
    shutil.copy(library, module)
    os.environ["VITIS_SIM_NATIVE"] = str(module)
    os.environ["PYTHONPATH"] = str(ROOT / "python")


@pytest.fixture(scope="session")
def sim():
    """The binary that VITIS_SIM names, or else a dev build of this checkout."""
    named = os.environ.get("VITIS_SIM")
    return Simulator(os.path.abspath(named or next(it["executable"] for it in built() if it["executable"])))  # noqa: PTH100


@pytest.fixture(scope="session")
def study(sim, tmp_path_factory):
    """The published study in small, on three seeds and with every table. Tests leave it as it is."""
    folder = tmp_path_factory.mktemp("shared") / "results"
    grid = ["--protocol=vitis,rvr", "--table-size=8,12,16", "--k=3,5", "--d=2,3,5", "--seed=1..3"]
    sim("sweep", *TINY, *grid, "--measure-every=4", "--tables=all", "--out", folder)
    return folder


@pytest.fixture
def study_copy(study, tmp_path):
    return shutil.copytree(study, tmp_path / "results")


@pytest.fixture(scope="session")
def chromium():
    from playwright.sync_api import sync_playwright

    if not (path := find_chromium()):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "Chromium is missing; install it, or name it in CHROMIUM"
        )
    with sync_playwright() as playwright:
        # Chromium refuses to start its sandbox as root.
        browser = playwright.chromium.launch(executable_path=path, args=OFFLINE, chromium_sandbox=os.geteuid() != 0)
        yield browser
        browser.close()
