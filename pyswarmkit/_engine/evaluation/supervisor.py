"""A small process between a run and each of its workers, which leaves nothing behind.

A worker cannot end itself while compiled code holds its GIL, nor end its programs once it has
crashed. Its supervisor does both when the run asks, or dies: either shows on its standard input.
"""

import ctypes
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from multiprocessing import connection
from typing import Any

import psutil

# From Linux's prctl.h: orphans among the descendants become children of the caller.
_PR_SET_CHILD_SUBREAPER = 36

_BOOTSTRAP = (
    "import importlib, pickle, sys;"
    "sys.path[:], sys.argv[:], module, arguments = pickle.load(sys.stdin.buffer);"
    "importlib.import_module(module).main(*arguments)"
)


def start_python(
    module: str,
    handle: int,
    *arguments: Any,
    environment: Mapping[str, str] | None = None,
    tag: str = "",
) -> subprocess.Popen[bytes]:
    """Run ``module.main(handle, *arguments)`` with our `sys.path` and `sys.argv`.

    `handle` is one end of a pipe. `tag` ends the command line, so that the process can be found.
    """
    # In a session or group of its own it misses the terminal's Ctrl-C, which is for the run.
    options: dict[str, Any] = {"start_new_session": True, "pass_fds": (handle,)}
    if sys.platform == "win32":
        os.set_handle_inheritable(handle, True)
        options = {
            "creationflags": subprocess.CREATE_NEW_PROCESS_GROUP,
            "startupinfo": subprocess.STARTUPINFO(lpAttributeList={"handle_list": [handle]}),
        }
    # Such as -O, -X and -W, from the function that multiprocessing uses for them.
    flags = subprocess._args_from_interpreter_flags()  # type: ignore[attr-defined]
    command = [sys.executable, *flags, "-P", "-c", _BOOTSTRAP, tag]
    process = subprocess.Popen(command, 0, stdin=subprocess.PIPE, env=environment, **options)
    assert process.stdin is not None
    with suppress(OSError):  # If it has died already, that shows at the first request.
        process.stdin.write(pickle.dumps((sys.path, sys.argv, module, (handle, *arguments))))
    return process


def connect(handle: int) -> Any:
    """The end of the pipe that `start_python` has passed on."""
    if sys.platform == "win32":
        return connection.PipeConnection(handle)
    os.set_inheritable(handle, False)
    return connection.Connection(handle)


def kill_descendants(process: psutil.Process) -> None:
    with suppress(psutil.Error):
        for descendant in process.children(recursive=True):
            with suppress(psutil.Error):
                descendant.kill()


def main(handle: int, worker_module: str) -> None:
    """Exit as the worker does: after a signal, with 128 and its number, as a shell would."""
    # A scheduler signals every process of a job, and this one must outlast the worker.
    signal.signal(signal.SIGTERM, lambda *_: None)
    if sys.platform != "win32":
        # If the run ignores it, so would this process, and then it could not wait for a child.
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, *map(ctypes.c_ulong, (1, 0, 0, 0)))
    with connect(handle):
        worker = start_python(worker_module, handle)
    assert worker.stdin is not None
    worker.stdin.close()
    threading.Thread(target=_kill_when_told, daemon=True).start()
    code = _outlast(worker)
    os._exit(exit_code(code))


def exit_code(code: int) -> int:
    """Windows gives codes such as 0xC0000005 without a sign, but takes them with one."""
    return ctypes.c_int32(code).value if code >= 0 else 128 - code


def _kill_when_told() -> None:
    sys.stdin.buffer.read(1)
    kill_descendants(psutil.Process())


def _outlast(worker: subprocess.Popen[bytes]) -> int:
    """Wait for the worker's exit code, and then kill whatever it has left running."""
    if sys.platform == "win32":
        return worker.wait()
    while (ended := os.wait())[0] != worker.pid:
        pass
    with suppress(OSError):
        os.killpg(worker.pid, signal.SIGKILL)
    with suppress(ChildProcessError):
        while True:
            if os.waitpid(-1, os.WNOHANG)[0] == 0:
                kill_descendants(psutil.Process())
                os.wait()
    return os.waitstatus_to_exitcode(ended[1])
