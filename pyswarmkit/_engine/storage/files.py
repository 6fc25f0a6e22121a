"""Own a checkpoint's path for the length of a run, and write to it safely."""

import errno
import os
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from pyswarmkit._checks import warn

# What file systems without locks answer, as Lustre and NFS may be mounted.
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


class CheckpointFile:
    """A path that no other run is using."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._is_failing = False

    def write(self, content: bytes) -> None:
        """Replace the file in one step, so that a crash leaves either the old or the new one.

        A file that cannot be written must not cost the run, so that only warns.
        """
        try:
            _write_atomically(self.path, content)
        except OSError as error:
            was_failing = self._is_failing
            self._is_failing = True
            if not was_failing:
                warn(f"checkpoint {self.path} cannot be saved: {error}.", RuntimeWarning)
        else:
            self._is_failing = False

    def foreign(self, name: str, advice: str = "") -> ValueError:
        """The error for a file whose setting `name` is not the caller's."""
        return ValueError(
            f"checkpoint {self.path} belongs to another problem or run: it differs in {name}. "
            f"{advice}Repeat the call that made it, or choose another path."
        )


@contextmanager
def locked(given: Any) -> Iterator[CheckpointFile | None]:
    """Read the argument ``checkpoint``. The system lifts the lock if its holder dies."""
    if given is None:
        yield None
        return
    from filelock import FileLock, Timeout

    if not isinstance(given, str | os.PathLike):
        raise TypeError(f"checkpoint must be a path, not {given!r:.80}.")
    path = Path(os.path.realpath(given))
    unusable = f"checkpoint {given} must be a writable file in a folder that exists"
    if not (path.is_file() if path.exists() else path.parent.is_dir()):
        raise ValueError(f"{unusable}.")
    # A soft lock would outlive a killed job, and refuse it when it is requeued on another node.
    lock = FileLock(f"{path}.lock", blocking=False, fallback_to_soft=False)
    try:
        lock.acquire()
    except Timeout:
        raise ValueError(
            f"checkpoint {path} is in use by another run. Wait for it, or give each run a path of "
            "its own."
        ) from None
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise ValueError(f"{unusable}: {error.strerror}.") from None
    try:
        yield CheckpointFile(path)
    finally:
        # Removed while it is held, so that no rival can have locked it. On Windows filelock does.
        with suppress(OSError):
            os.unlink(lock.lock_file)
        lock.release()


def _write_atomically(path: Path, content: bytes) -> None:
    partial = path.with_name(f"{path.name}.partial")
    try:
        with partial.open("wb") as file:
            with suppress(OSError):  # There may be no file yet, and some shares have no modes.
                shutil.copymode(path, partial)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        _replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)
    _sync_folder(path.parent)


def _replace(source: Path, target: Path) -> None:
    """Windows refuses while another program, such as a virus scanner, has either file open."""
    for pause in (0.01, 0.05, 0.2, 1) if sys.platform == "win32" else ():
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def _sync_folder(folder: Path) -> None:
    """Make the renaming survive a power cut. Windows and some file systems offer no way."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
