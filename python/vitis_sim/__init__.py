"""Simulate peer-to-peer publish/subscribe, and analyse the results in pandas.

    import vitis_sim as vs
    result = vs.run(nodes=1000, table_size=25)
    study = vs.sweep(nodes=1000, k=[3, 6], seed=range(1, 6), out="study")

`help(vs.run)` lists the parameters.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._bench import bench
    from ._result import Result
    from ._simulation import Simulation, run
    from ._study import Study, load
    from ._sweep import sweep

    __version__: str

__all__ = ["Result", "Simulation", "Study", "bench", "load", "run", "sweep"]

# Imported on first use, since the command and the Dask driver need no pandas.
_HOMES = {
    "Result": "_result",
    "Simulation": "_simulation",
    "Study": "_study",
    "bench": "_bench",
    "load": "_study",
    "run": "_simulation",
    "sweep": "_sweep",
    "__version__": "_native",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
