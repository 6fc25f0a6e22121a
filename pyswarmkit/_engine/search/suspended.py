"""Run a solver that calls back, such as scipy's, as if it were a generator."""

import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any, Self

import numpy as np

from pyswarmkit._blas import limit_this_thread, single_threaded_blas
from pyswarmkit._engine.search.replay import Journal

Solver = Callable[[Callable[[Any], Any]], object]

_START = object()
_STOP = object()


class _Unwind(BaseException):
    """Raised inside the solver to end it."""


class Suspended:
    """``solver(ask)`` runs in a thread of its own, and waits in ``ask(question)`` for an answer.

    The two threads take turns: the solver runs only during `question`. What it returns becomes
    `returned`.
    """

    def __init__(self, solver: Solver, journal: Journal) -> None:
        self._questions: SimpleQueue[Any] = SimpleQueue()
        self._answers: SimpleQueue[Any] = SimpleQueue()
        self._answer: Any = _START
        self.returned: Any = None
        self._thread = threading.Thread(target=self._run, args=(solver,), daemon=True)
        self._journal = journal

    def __enter__(self) -> Self:
        self._thread.start()
        self._journal.threads.append(self._thread)
        # The thread refers to this object, and must not keep the search alive through it.
        del self._journal
        return self

    def __exit__(self, *_: object) -> None:
        """The garbage collector may call this while any lock is held, so it must not wait."""
        self._answers.put(_STOP)

    def question(self) -> Any:
        """The solver's next question, or None once it has ended."""
        # The solvers' rounding, and so their path, would depend on the number of threads.
        with single_threaded_blas():
            self._answers.put(self._answer)
            question = self._questions.get()
        if isinstance(question, BaseException):
            raise question
        return question

    def answer(self, answer: Any) -> None:
        self._answer = answer

    def _ask(self, question: Any) -> Any:
        self._questions.put(question)
        return self._wait()

    def _wait(self) -> Any:
        if (answer := self._answers.get()) is _STOP:
            # A solver may ask again as it unwinds.
            self._answers.put(_STOP)
            raise _Unwind
        return answer

    def _run(self, solver: Solver) -> None:
        try:
            limit_this_thread()
            self._wait()
            with np.errstate(all="ignore"):
                self.returned = solver(self._ask)
            self._questions.put(None)
        except _Unwind:
            pass
        except BaseException as error:
            self._questions.put(error)
