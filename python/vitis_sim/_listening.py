"""What a user sees of a call into the library: progress, warnings and errors."""

import logging
import sys
import warnings
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from ._parameters import in_keywords

LOGGER = logging.getLogger("vitis_sim")
# A shorter task would only make a bar flicker.
BAR_DELAY_SECONDS = 0.5


class Listener:
    """Hears the library's news, and rewords its exceptions on their way out."""

    def __init__(self, progress: bool | None) -> None:
        is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self._shows_bar = is_watched if progress is None else progress
        self._bar: Any = None

    def __enter__(self) -> Self:
        return self

    def __call__(self, notes: list[str], cautions: list[str], progress: tuple[str, int, int | None] | None) -> None:
        for note in notes:
            LOGGER.info("%s", in_keywords(note))
        for caution in cautions:
            warnings.warn(in_keywords(caution), stacklevel=_users_level())
        if progress and self._shows_bar:
            self._show(*progress)

    def _show(self, activity: str, done: int, total: int | None) -> None:
        if self._bar is None:
            with warnings.catch_warnings():
                # Without ipywidgets, tqdm warns and draws its bar as text.
                warnings.simplefilter("ignore")
                from tqdm.auto import tqdm
            self._bar = tqdm(delay=BAR_DELAY_SECONDS, leave=False, miniters=0, bar_format="{l_bar}{bar}| {elapsed}")
        self._bar.total = total if total and done <= total else None
        self._bar.set_description_str(activity if self._bar.total else f"{activity} ({done})", refresh=False)
        self._bar.update(done - self._bar.n)

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if self._bar is not None:
            self._bar.close()
        if error and kind in (ValueError, MemoryError, RuntimeError):
            error.args = tuple(in_keywords(it) if isinstance(it, str) else it for it in error.args)


def _users_level() -> int:
    """The depth of the first caller outside this package, which is where a warning should point."""
    level, frame = 1, sys._getframe(1)
    while frame.f_back and Path(frame.f_code.co_filename).parent == Path(__file__).parent:
        level, frame = level + 1, frame.f_back
    return level
