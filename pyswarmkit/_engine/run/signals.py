"""Let Ctrl-C and a scheduler's SIGTERM wait until a run can be saved."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any, Self

_RETRY_SECONDS = 0.05


class Terminated(SystemExit):
    """Unwinds a run before SIGTERM has its usual effect."""


@contextmanager
def dying_if_terminated() -> Iterator[None]:
    try:
        yield
    except Terminated:
        signal.raise_signal(signal.SIGTERM)
        raise  # The first process of a container is immune to it.


def _terminate_main_thread() -> None:
    """Only a signal to that very thread wakes it from a wait."""
    if hasattr(signal, "pthread_kill"):
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
    else:
        signal.raise_signal(signal.SIGTERM)


class Signals:
    """While it is entered in the main thread, it stands before the handlers that were there.

    A signal goes on to them if the run `can_save` and is otherwise held, until `release` or the
    exit. SIGTERM calls `save` first. If it has no handler it then ends the process, at once or, if
    the run `unwinds`, through `Terminated`.
    """

    def __init__(
        self, can_save: Callable[[], bool], save: Callable[[], None], unwinds: bool
    ) -> None:
        self._can_save = can_save
        self._save = save
        self._unwinds = unwinds
        self._previous: dict[int, Any] = {}
        self._pid = os.getpid()
        self.held: list[int] = []
        self._retry: threading.Timer | None = None
        self._may_retry = True

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
                self._take(signal.SIGINT)
            # None is a handler that was not set from Python, and could not be put back.
            if signal.getsignal(signal.SIGTERM) not in (signal.SIG_IGN, None):
                self._take(signal.SIGTERM)
        return self

    def __exit__(self, *_: object) -> None:
        self._may_retry = False
        self._end_retry()
        for number, handler in self._previous.items():
            # The user's code may have set another since.
            if signal.getsignal(number) == self._handle:
                signal.signal(number, handler)
        while self.held:
            signal.raise_signal(self.held.pop())

    def release(self) -> None:
        """Pass on the signals that were held."""
        self._end_retry()
        while self.held:
            self._pass_on(self.held.pop(), None)

    def _take(self, number: int) -> None:
        self._previous[number] = signal.getsignal(number)
        signal.signal(number, self._handle)

    def _handle(self, number: int, frame: FrameType | None) -> None:
        is_pressed_again = number == signal.SIGINT and number in self.held
        if number in self.held:
            self.held.remove(number)
        if is_pressed_again or self._can_save() or os.getpid() != self._pid:
            self._pass_on(number, frame)
            return
        self.held.append(number)
        if number == signal.SIGTERM and self._may_retry:
            # The step may go on into a call of fun that outlasts the scheduler's patience.
            self._end_retry()
            self._retry = threading.Timer(_RETRY_SECONDS, _terminate_main_thread)
            self._retry.start()

    def _end_retry(self) -> None:
        retry = self._retry
        self._retry = None
        if retry is not None:
            retry.cancel()
            retry.join()

    def _pass_on(self, number: int, frame: FrameType | None) -> None:
        # A process that fun has forked inherits the handler, but not the run.
        is_ours = os.getpid() == self._pid
        try:
            if number == signal.SIGTERM and is_ours:
                self._save()
        finally:
            if callable(handler := self._previous[number]):
                handler(number, frame)
            else:
                signal.signal(number, signal.SIG_DFL)
                if not (self._unwinds and is_ours):
                    signal.raise_signal(number)
                raise Terminated(128 + number)
