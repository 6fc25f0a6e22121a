"""Run a solver that calls back, such as scipy's, as if it were a generator."""

import sys
import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any, Self

import numpy as np

_STOP = object()


class _Unwind(BaseException):
    """Raised inside the solver to end it."""


class Suspended:
    """``solver(ask)`` runs in a thread of its own, and waits in ``ask(question)`` for an answer.

    The two threads take turns, so nothing runs at once and user code stays in the caller's.
    """

    def __init__(self, solver: Callable[[Callable[[Any], Any]], object]) -> None:
        self._questions: SimpleQueue[Any] = SimpleQueue()
        self._answers: SimpleQueue[Any] = SimpleQueue()
        self._thread = threading.Thread(target=self._run, args=(solver,), daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._answers.put(_STOP)
        if not sys.is_finalizing():
            self._thread.join()

    def question(self) -> Any:
        """The solver's next question, or None once it has ended."""
        question = self._questions.get()
        if isinstance(question, BaseException):
            raise question
        return question

    def answer(self, answer: Any) -> None:
        self._answers.put(answer)

    def _ask(self, question: Any) -> Any:
        self._questions.put(question)
        answer = self._answers.get()
        if answer is _STOP:
            raise _Unwind
        return answer

    def _run(self, solver: Callable[[Callable[[Any], Any]], object]) -> None:
        try:
            with np.errstate(all="ignore"):
                solver(self._ask)
            self._questions.put(None)
        except _Unwind:
            pass
        except BaseException as error:
            self._questions.put(error)
