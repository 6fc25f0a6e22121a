"""The version of everything that users store: checkpoints and pickles."""

import warnings
from typing import Any

FORMAT_VERSION = 4


def check_format(version: Any, what: str) -> int:
    """Refuse stored state that this release cannot read."""
    if version not in range(1, FORMAT_VERSION + 1):
        raise ValueError(
            f"{what} has format version {version!r}, but this release of pyswarmkit reads "
            f"versions 1 to {FORMAT_VERSION}. Upgrade pyswarmkit to open it."
        )
    return int(version)


class Versioned:
    """Mixin that writes the format version into pickles, and checks and migrates on loading."""

    def __getstate__(self) -> dict[str, Any]:
        state = {**vars(self), "_format_version": FORMAT_VERSION}
        # scikit-learn notes its version only in its own estimators.
        if hasattr(self, "__sklearn_tags__"):
            import sklearn

            state["_sklearn_version"] = sklearn.__version__
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        name = type(self).__name__
        version = check_format(state.pop("_format_version", None), f"This pickled {name}")
        if "_sklearn_version" in state:
            _compare_sklearn(name, state.pop("_sklearn_version"))
        vars(self).update(state if version == FORMAT_VERSION else self._migrate(state, version))

    def _migrate(self, state: dict[str, Any], version: int) -> dict[str, Any]:
        """Today's attributes, from those stored in the older format `version`."""
        return state


def _compare_sklearn(name: str, stored: str) -> None:
    from sklearn import __version__ as current
    from sklearn.exceptions import InconsistentVersionWarning

    if stored != current:
        warning = InconsistentVersionWarning(
            estimator_name=name, current_sklearn_version=current, original_sklearn_version=stored
        )
        warnings.warn(warning, stacklevel=3)
