"""The parameters, as the library declares them."""

import difflib
import inspect
import re
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar

from . import _native

Function = TypeVar("Function", bound=Callable[..., object])


class Parameter(NamedTuple):
    """One declaration."""

    name: str
    form: str  # Such as "N" or "high|low".
    default: str  # Empty if it has none.
    help: str
    section: str
    takes: str

    @property
    def is_file(self) -> bool:
        """Such a parameter also takes a table in memory."""
        return self.form == "FILE"


PARAMETERS = {fields[0]: Parameter(*fields) for fields in _native.parameters()}
# The other flags that are keywords too.
OPTIONS = {"out": "", "tables": "none|all|nodes|load", "threads": "", "max_memory": "", "trace_topic": "", "design": ""}
OPTIONS |= {"kernels": "", "seconds": ""}
FLAG = re.compile(
    r"(?<![^\s(`])--(?P<name>[a-z][a-z-]*)(?: (?P<value>[\w.+-]+(?:,[\w.+-]+)+|\d+(?:\.\d+)?\b|[a-z][a-z-]*))?"
)
COMMANDS = {"`vitis-sim sweep`": "sweep()", "`vitis-sim run --help`": "help(vitis_sim.run)"}


class UnknownKeywordError(TypeError, ValueError):
    """Python raises a TypeError for these, and all other bad input is a ValueError."""


def parameter_named(name: object) -> Parameter:
    """Refuses a name that is not declared."""
    if name in PARAMETERS:
        return PARAMETERS[str(name)]
    nearest = difflib.get_close_matches(str(name).lower(), [*PARAMETERS, *OPTIONS], 1)
    hint = f"did you mean {nearest[0]}?" if nearest and nearest[0] != name else "help(vitis_sim.run) lists them"
    raise UnknownKeywordError(f"{name!r} is no parameter here; {hint}")


def in_keywords(message: str) -> str:
    """A message of the library, with `k=6` for `--k 6`."""

    def keyword(flag: re.Match[str]) -> str:
        name, value = flag["name"].replace("-", "_"), flag["value"]
        form = PARAMETERS[name].form if name in PARAMETERS else OPTIONS.get(name)
        if form is None:
            return flag[0]
        if form == "true|false" and value not in ("has", "takes"):
            name += "=True"
        elif value and "," in value and form.startswith("A,"):
            return f'{name}="{value}"'
        elif value and value[0].isdigit():
            return f"{name}={value}"
        elif value in form.split("|"):
            return f'{name}="{value}"'
        return f"{name} {value}" if value else name

    for command, call in COMMANDS.items():
        message = message.replace(command, call)
    return FLAG.sub(keyword, message)


def with_parameters(function: Function, names: Iterable[str] = PARAMETERS) -> Function:
    """Lists these parameters in the docstring and the signature, for help() and for completion."""
    listed = [PARAMETERS[name] for name in names]
    own = inspect.signature(function)
    named = [it for it in own.parameters.values() if it.kind is not it.VAR_KEYWORD]
    declared = [inspect.Parameter(it.name, inspect.Parameter.KEYWORD_ONLY, default=None) for it in listed]
    function.__signature__ = own.replace(parameters=named + declared)  # type: ignore[attr-defined]
    lines = [
        f"{it.name} : {it.form}{f', by default {it.default}' if it.default else ''}\n    {it.help}" for it in listed
    ]
    heading = "Other Parameters\n----------------"
    function.__doc__ = "\n".join([inspect.getdoc(function) or "", "", heading, *map(in_keywords, lines)])
    return function
