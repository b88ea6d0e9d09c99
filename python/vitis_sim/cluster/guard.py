"""Runs a command for as long as standard input stays open.

A worker that is killed cannot stop its simulation, but its end of the pipe closes. This file is sent to
workers as text, so it imports the standard library only.
"""

import os
import shutil
import signal
import subprocess
import sys
import threading


def main(scratch: str, command: list[str]) -> int:
    """Returns the command's exit status, as a shell would give it. Removes `scratch` if abandoned."""
    # Ctrl-C reaches a whole process group, and we have to outlast the worker.
    signal.signal(signal.SIGINT, lambda *_: None)
    try:
        child = subprocess.Popen(command, stdin=subprocess.DEVNULL)
    except OSError as error:
        print(f"cannot start {command[0]}: {error.strerror}; name it with --worker-binary", file=sys.stderr)
        return 127
    abandoned = threading.Event()

    def stop_when_abandoned() -> None:
        os.read(sys.stdin.fileno(), 1)
        abandoned.set()
        child.kill()

    threading.Thread(target=stop_when_abandoned, daemon=True).start()
    status = child.wait()
    if abandoned.is_set():
        shutil.rmtree(scratch, ignore_errors=True)
    return status if status >= 0 else 128 - status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], sys.argv[2:]))
