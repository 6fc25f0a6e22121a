"""A checkpoint: a run's state in a file, with the settings that tell whose it is."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from pyswarmkit._engine.search.stored import State
from pyswarmkit._engine.storage.archive import pack_archive, read_archive
from pyswarmkit._engine.storage.files import CheckpointFile, locked
from pyswarmkit._engine.storage.identity import BUDGETS
from pyswarmkit._engine.storage.migrations import IGNORED_IN_FORMAT_1
from pyswarmkit._versioned import FORMAT_VERSION


class Checkpoint:
    """`stored` is what the file held when it was opened; empty if there was none."""

    def __init__(self, file: CheckpointFile) -> None:
        self._file = file
        self.path = file.path
        self.stored = read_archive(self.path) if self.path.exists() else {}
        self.version = int(self.stored.get("format_version", FORMAT_VERSION))
        self.settings: dict[str, Any] = json.loads(str(self.stored.get("settings", "{}")))
        # The keywords that have no effect on this run.
        self.ignored: tuple[str, ...] = IGNORED_IN_FORMAT_1 if self.version == 1 else ()
        self.ignored += tuple(map(str, self.stored.get("ignored", ())))

    def compare(self, stored: dict[str, Any], settings: dict[str, Any]) -> bool:
        """Refuse the file of another run. Return whether the budget has grown."""
        has_grown = False
        # Only stored names are compared, so a later release may add settings.
        for name, value in stored.items():
            if settings.get(name) == value:
                continue
            if name not in BUDGETS or int(settings[name]) < int(value):
                raise self.foreign(name.partition("__")[0])
            has_grown = True
        return has_grown

    def save(self, state: State, settings: dict[str, Any]) -> None:
        own = {"settings": np.array(json.dumps(settings)), "ignored": np.array(self.ignored, str)}
        self._file.write(pack_archive({**state, **own}))

    def foreign(self, name: str) -> ValueError:
        return self._file.foreign(name, "It may only grow. " if name in BUDGETS else "")


@contextmanager
def opened(given: Any) -> Iterator[Checkpoint | None]:
    with locked(given) as file:
        yield None if file is None else Checkpoint(file)
