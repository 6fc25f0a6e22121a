"""The checkpoint of a search: a line of JSON for its settings and folds, then one for each batch.

The last line holds the digest of all the others.
Candidates are stored as their points, since parameters may be any objects.
"""

import hashlib
import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from pyswarmkit._engine.storage import old_digests
from pyswarmkit._engine.storage.digest import digest
from pyswarmkit._engine.storage.files import CheckpointFile
from pyswarmkit._model_selection.batches import Fit, SameFolds, ScoredBatch
from pyswarmkit._model_selection.space import Candidate, SearchSpace
from pyswarmkit._versioned import FORMAT_VERSION, check_format

_MARK = b'{"PSOSearchCV": '
_SEAL = b'{"sha256": '
_FIRST_SEALED_FORMAT = 4


class SearchCheckpoint:
    """Reads the file if it exists, and refuses it unless it was made with these `settings`."""

    def __init__(self, file: CheckpointFile, settings: dict[str, Any]) -> None:
        self._file = file
        self._digests = {name: digest(item) for name, item in settings.items()}
        self._seed: int | None = None
        self._folds: list[Any] = []
        self._lines: list[bytes] = []
        self._stored: list[tuple[list[Any], list[Fit], str]] = []
        content = file.path.read_bytes() if file.path.exists() else b""
        damaged = ValueError(f"checkpoint {file.path} is damaged.")
        body, is_sealed, _ = content.partition(_SEAL)
        if is_sealed and content != _sealed(body):
            raise damaged
        if not _MARK.startswith(content[: len(_MARK)]):
            raise ValueError(f"checkpoint {file.path} was not written by PSOSearchCV.")
        # Format 2 was written by appending, so a kill may have cut its last line short.
        if whole_lines := body.split(b"\n")[:-1]:
            try:
                header, *lines = map(json.loads, whole_lines)
                needs_seal = _FIRST_SEALED_FORMAT <= header["PSOSearchCV"] <= FORMAT_VERSION
                if needs_seal and not is_sealed:
                    raise damaged
                self._adopt(header, settings)
                self._stored = [(line["points"], line["fits"], line["complaint"]) for line in lines]
            except (json.JSONDecodeError, UnicodeError, KeyError, TypeError):
                raise damaged from None

    def resume(self, seed: int, folds: SameFolds) -> int:
        """Give `folds` the stored ones. Return the stored seed, or else this one."""
        folds.resume(self._folds, self._file.foreign("cv"))
        self._seed = seed if self._seed is None else self._seed
        return self._seed

    def batches(self, space: SearchSpace, initial: list[Candidate]) -> Iterator[ScoredBatch]:
        """Those in the file. `initial` are the user's candidates, which always come first."""
        given = iter(initial)
        for points, fits, complaint in self._stored:
            candidates = [next(given, None) or space.candidate_at(np.array(p)) for p in points]
            yield ScoredBatch(candidates, fits, complaint)

    def save(self, batches: list[ScoredBatch], folds: SameFolds) -> None:
        """Until a fit succeeds there is nothing to keep but a mistake."""
        if not any(batch.fits for batch in batches):
            return
        if not self._lines:
            header = {"PSOSearchCV": FORMAT_VERSION, "settings": self._digests, "seed": self._seed}
            self._lines.append(_as_line({**header, "folds": folds.folds}))
        for batch in batches[len(self._lines) - 1 :]:
            points = [candidate.point for candidate in batch.candidates]
            line = {"points": points, "fits": batch.fits, "complaint": batch.complaint}
            self._lines.append(_as_line(line))
        self._file.write(_sealed(b"".join(self._lines)))

    def _adopt(self, header: dict[str, Any], settings: dict[str, Any]) -> None:
        version = check_format(header["PSOSearchCV"], f"checkpoint {self._file.path}")
        ours = self._digests
        if version <= old_digests.LAST_OLD_FORMAT:
            ours = {name: old_digests.of_search_setting(item) for name, item in settings.items()}
        elif version < FORMAT_VERSION:
            digest_of = old_digests.Format3Digester(opens_objects=True)
            ours = {name: digest_of(item) for name, item in settings.items()}
        for name, value in header["settings"].items():
            if ours.get(name) != value:
                raise self._file.foreign(name)
        self._seed = header["seed"]
        self._folds = [
            tuple(np.array(rows) if rows else np.empty(0, int) for rows in fold)
            for fold in header["folds"]
        ]


def _sealed(body: bytes) -> bytes:
    return body + _as_line({"sha256": hashlib.sha256(body).hexdigest()})


def _as_line(fields: dict[str, Any]) -> bytes:
    return json.dumps(fields, default=_as_list).encode() + b"\n"


def _as_list(value: Any) -> Any:
    """An array as nested lists, or any other kind of number as a float."""
    return np.asarray(value).tolist() if np.ndim(value) else float(value)
