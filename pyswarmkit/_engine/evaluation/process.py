"""A worker process that evaluates one task, and can be lost or killed without harm to any other.

Neither loky 3.7 nor Pebble 5.2 can serve. Both refuse to start in a daemonic process, such as a
worker of Dask or of `multiprocessing.Pool`; both leave a busy worker running when the run is
killed; and both leave a resource tracker behind. A crash also fails all of loky's other tasks.
Pebble runs the caller's script again, and its timeout spares the programs that `fun` has started.
"""

import gc
import io
import os
import pickle
import signal
import subprocess
import time
import traceback
import weakref
from collections.abc import Mapping
from contextlib import suppress
from multiprocessing import Pipe
from typing import Any

import cloudpickle

from pyswarmkit._engine.evaluation import supervisor

# The seconds that a worker gets to flush its files and exit, and a supervisor to clear up.
GRACE = 5.0
# `poll` counts milliseconds in 32 bits.
_LONGEST_POLL = 2**31 // 1000


class WorkerLostError(RuntimeError):
    """The process that evaluated a point has died."""


class _WorkerTracebackError(Exception):
    """Where an exception was raised in a worker process."""


class WorkerProcess:
    """The run's end of a worker. The first request is the pickled task, and the others are points.

    One thread uses it at a time, but any may `kill` it.
    """

    def __init__(self, environment: Mapping[str, str], tag: str) -> None:
        self._connection, other_end = Pipe()
        with other_end:
            self._supervisor = supervisor.start_python(
                supervisor.__name__, other_end.fileno(), __name__, environment=environment, tag=tag
            )
        assert self._supervisor.stdin is not None
        self._lifeline = self._supervisor.stdin
        _lifelines.add(self._lifeline)

    @property
    def is_alive(self) -> bool:
        return self._supervisor.poll() is None

    def request(self, message: Any, timeout: float = _LONGEST_POLL) -> Any:
        """The reply, or what the task raised. After `timeout` the worker is killed."""
        try:
            self._connection.send(message)
            is_late = timeout < _LONGEST_POLL and not self._connection.poll(timeout)
            content, remote_traceback = (None, None) if is_late else self._connection.recv()
        except (OSError, EOFError):
            self.close()
            if (code := self._supervisor.returncode) == 128 + signal.SIGTERM:
                # If a scheduler is ending the job, the run must hear of it before it blames fun.
                time.sleep(1)
            raise WorkerLostError(f"The process that ran fun died with exit code {code}.") from None
        if content is None:
            self.kill()
            self.close()
            raise TimeoutError(f"fun took longer than timeout={timeout:g} s at {message}.")
        if remote_traceback is None:
            return pickle.loads(content)
        try:
            error = pickle.loads(content)
        except Exception:
            error = RuntimeError(remote_traceback.strip().rpartition("\n")[2])
        raise error from _WorkerTracebackError(f"\n{remote_traceback}")

    def kill(self) -> None:
        with suppress(OSError, ValueError):
            self._lifeline.write(b"\0")

    def dismiss(self) -> None:
        """Ask it to exit as a script would, and do not wait."""
        with suppress(OSError):
            self._connection.send(None)

    def close(self) -> None:
        """Wait until it is gone, with all its programs. If it lingers, it is killed."""
        for stop in (self.dismiss, self.kill, self._supervisor.kill):
            stop()
            with suppress(subprocess.TimeoutExpired):
                self._supervisor.wait(GRACE)
        self._connection.close()
        self._lifeline.close()


def _drop_lifelines() -> None:
    """A fork that held them open would hide the death of the run from the supervisors."""
    for lifeline in _lifelines:
        lifeline.close()


_lifelines: weakref.WeakSet[Any] = weakref.WeakSet()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_drop_lifelines)


def main(handle: int) -> None:
    """The worker's end."""
    task = None
    with supervisor.connect(handle) as connection, suppress(EOFError, ConnectionError):
        while (message := connection.recv()) is not None:
            value = None
            remote_traceback = None
            try:
                if task is None:
                    task = pickle.loads(message)
                    _buffer_by_lines()
                else:
                    value = task(message)
            except Exception as error:
                value = error
                remote_traceback = traceback.format_exc()
            connection.send((_pickled(value), remote_traceback))


def _buffer_by_lines() -> None:
    """So that a crash or a timeout loses no line that `fun` prints, or writes to a module's log."""
    for file in gc.get_objects():
        if type(file) is io.TextIOWrapper:
            with suppress(OSError, ValueError):
                file.reconfigure(line_buffering=True)


def _pickled(value: Any) -> bytes:
    try:
        return bytes(cloudpickle.dumps(value))
    except Exception:
        return b""
