"""Resume a run from its checkpoint, and save it as it goes."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from pyswarmkit._engine.run.recognition import Evaluate, changed_argument
from pyswarmkit._engine.run.run import Run
from pyswarmkit._engine.run.signals import Signals, Terminated
from pyswarmkit._engine.storage import old_digests
from pyswarmkit._engine.storage.checkpoint import Checkpoint
from pyswarmkit._engine.storage.digest import Digester, digest
from pyswarmkit._engine.storage.identity import FUNCTION_SUFFIX, SINCE_FORMAT_4, describe
from pyswarmkit._versioned import FORMAT_VERSION

_SHORTEST_INTERVAL = 1.0
# Saving may take this share of the time.
_OVERHEAD = 0.02


class Saver:
    """If the run `unwinds`, SIGTERM lets it clear up its workers before it ends the process."""

    def __init__(self, checkpoint: Checkpoint, run: Run, seed: Any, unwinds: bool) -> None:
        self.checkpoint = checkpoint
        self.run = run
        self._seed = seed
        self._digest = Digester()
        self._settings = describe(run.plan, seed, digest)
        self._args = [self._digest(run.problem.args)]
        self._signals = Signals(self._can_save, self._save, unwinds)
        self._due = -np.inf
        self._is_saving = False

    def resume(self, evaluate: Evaluate) -> None:
        """Load the stored run, if there is one and it is this one. Its points stay out."""
        checkpoint = self.checkpoint
        run = self.run
        stored = self.checkpoint.stored
        if not stored:
            return
        settings = self._settings
        args = self._args[0]
        if checkpoint.version <= old_digests.LAST_OLD_FORMAT:
            settings = describe(run.plan, self._seed, old_digests.of_run_setting)
            args = old_digests.of_args(run.problem.args)
        elif checkpoint.version < FORMAT_VERSION:
            settings = describe(run.plan, self._seed, old_digests.Format3Digester())
            args = old_digests.Format3Digester()(run.problem.args)
        stored_settings = SINCE_FORMAT_4 | checkpoint.settings
        if checkpoint.version < FORMAT_VERSION:
            match = run.match(stored, checkpoint.version)
            stored_settings = match.settings(stored_settings, settings)
        has_more_budget = checkpoint.compare(stored_settings, settings)
        has_same_entropy = np.array_equal(stored.get("run.entropy", ()), run.entropy)
        if self._seed is not None and not has_same_entropy:
            raise checkpoint.foreign("rng")
        if args not in stored.get("args", [args]):
            raise checkpoint.foreign("args")
        try:
            run.load(stored, checkpoint.version, has_more_budget)
        except (ValueError, KeyError) as error:
            raise ValueError(f"checkpoint {checkpoint.path} cannot be resumed: {error}.") from None
        if name := changed_argument(run, evaluate):
            raise checkpoint.foreign(name)

    def between_steps(self) -> None:
        """Half a step cannot be saved, so signals that came during one take effect here."""
        if time.monotonic() >= self._due:
            self._save()
        if self._signals.held:
            self.run.engine.in_user_code = True
            self._signals.release()
            self.run.engine.in_user_code = False

    @contextmanager
    def saving_at_exit(self) -> Iterator[None]:
        """Save when the run ends, is interrupted or fails in the user's code."""
        with self._signals:
            try:
                yield
            except BaseException as error:
                if self.run.engine.in_user_code:
                    self._save(rereads_args=not isinstance(error, Terminated))
                raise
            self._save(rereads_args=True)

    def _can_save(self) -> bool:
        return self.run.engine.in_user_code and not self._is_saving

    def _settings_to_match(self) -> dict[str, Any]:
        """A run that stopped in a rule, topology or inertia may resume with a mended one."""
        if not self.run.engine.is_steering:
            return self._settings
        names = [name for name in self._settings if not name.endswith(FUNCTION_SUFFIX)]
        return {name: self._settings[name] for name in names}

    def _save(self, rereads_args: bool = False) -> None:
        start = time.monotonic()
        self._is_saving = True
        try:
            # fun may write to its args, as to a log, so they match as they began or as they ended.
            if rereads_args:
                self._args.append(self._digest(self.run.problem.args))
            state = self.run.state() | {"args": np.array(self._args)}
            self.checkpoint.save(state, self._settings_to_match())
        finally:
            self._is_saving = False
        end = time.monotonic()
        self._due = end + max(_SHORTEST_INTERVAL, (end - start) / _OVERHEAD)
