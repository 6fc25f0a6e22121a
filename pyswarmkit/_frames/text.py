"""Numbers and dates that were left as text, as happens when a CSV file is loaded."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from typing import Any

import numpy as np

from pyswarmkit._frames.columns import Column, seconds_of

_DECIMAL_COMMA = re.compile(r"[+-]?\d[\d. \u00a0']*,\d+([eE][+-]?\d+)?")
_DECORATED_NUMBER = re.compile(r"[+\-\u2212(]?[$€£¥]?\s?[+-]?\d[\d.,\s']*[$€£¥%)]?")
_CODE = re.compile(r"0\d+")
_FRACTION = re.compile(r"-?\d+[.,]\d+")
_DATE = re.compile(
    r"(\d{1,4}([-/.])\d{1,2}\2\d{2,4}|\d{1,2}[-. ]+[A-Za-z]{3,9}[-., ]+\d{2,4}"
    r"|[A-Za-z]{3,9}\.? \d{1,2},? \d{4})([ T]\d.*)?"
)
# People mark a missing cell in a few ways at most. More kinds of text are names or codes.
_MOST_MARKS = 3
# Text with no more levels than this is a category, even if they spell whole numbers or dates.
FEW_LEVELS = 20


def interpreted(column: Column) -> Column:
    """Text that spells a quantity becomes one. Digits with a leading zero are codes, and stay."""
    if column.kind != "text" or any(map(_CODE.fullmatch, _texts(column))):
        return column
    if len(column.levels) <= FEW_LEVELS and not any(map(_FRACTION.fullmatch, _texts(column))):
        return column
    return spelled(column)


def spelled(column: Column) -> Column:
    """The numbers or dates that the levels spell, or the column itself if they are words."""
    if (found := _parsed(column)) is not None:
        return found
    if error := _misreading(column):
        raise error
    return column


def _parsed(column: Column) -> Column | None:
    """The numbers or the ISO 8601 dates that all levels spell, or None if they do not."""
    with suppress(TypeError, ValueError, OverflowError):
        return Column(column.name, "numbers", column.look_up(list(map(float, column.levels))))
    with suppress(TypeError, ValueError):
        seconds = [seconds_of(datetime.fromisoformat(level.strip())) for level in _texts(column)]
        return Column(column.name, "dates", column.look_up(seconds))
    return None


def _misreading(column: Column) -> ValueError | None:
    """The error for text that is mostly numbers or dates, but cannot be read without a guess."""
    texts = np.array([level.strip() for level in _texts(column)], dtype=object)
    counts = column.counts()
    is_number = _which(_is_number, texts)
    is_date = _which(_DATE.fullmatch, texts)
    has_comma = _which(_DECIMAL_COMMA.fullmatch, texts)
    is_decorated = _which(_DECORATED_NUMBER.fullmatch, texts) & ~is_number & ~is_date
    marks = texts[~(is_number | is_date | has_comma | is_decorated)]
    if len(marks) > _MOST_MARKS or 2 * counts[np.isin(texts, marks)].sum() >= counts.sum():
        return None
    if 2 * counts[is_date].sum() > counts.sum():
        return column.error(
            f"dates as text, such as {texts[is_date][0]!r}",
            "Convert them with pandas.to_datetime or polars' str.to_date, and give their format.",
        )
    if has_comma.any():
        return column.error(
            f"numbers as text with a comma, such as {texts[has_comma][0]!r}",
            'If it is a decimal comma, load the file with decimal="," (in polars, '
            'decimal_comma=True). If it groups thousands, use thousands=",".',
        )
    if is_decorated.any():
        return column.error(
            f"numbers as text, such as {texts[is_decorated][0]!r}",
            "Remove the symbols and separators, and convert the column to numbers.",
        )
    if len(marks):
        return column.error(
            f"numbers, but also the text {marks[0]!r:.40}",
            f"If that marks a missing cell, load the file with na_values={marks.tolist()!r:.80} "
            "(in polars, null_values).",
        )
    return None


def _texts(column: Column) -> list[str]:
    return [str(level) for level in column.levels]


def _which(test: Callable[[str], Any], texts: Any) -> Any:
    return np.array([bool(test(text)) for text in texts], dtype=bool)


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True
