"""The version of everything that users store: checkpoints and pickles."""

from typing import Any

FORMAT_VERSION = 1


def check_format(version: Any, what: str) -> None:
    """Refuse stored state that this release cannot read. Migrations belong beside this."""
    if version != FORMAT_VERSION:
        raise ValueError(
            f"{what} has format version {version!r}, but this release of pyswarmkit reads "
            f"version {FORMAT_VERSION}. Upgrade pyswarmkit to open it."
        )


class Versioned:
    """Mixin that writes the format version into pickles and checks it on loading."""

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_format_version": FORMAT_VERSION}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        check_format(state.pop("_format_version", None), f"This pickled {type(self).__name__}")
        vars(self).update(state)
