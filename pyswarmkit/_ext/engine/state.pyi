from collections.abc import Mapping
from typing import Any

from numpy.typing import NDArray

class Stateful:
    def state(self, prefix: str = "") -> dict[str, NDArray[Any]]: ...
    def load(self, state: Mapping[str, NDArray[Any]], prefix: str = "") -> None: ...

def checked(
    state: Mapping[str, NDArray[Any]],
    name: str,
    like: NDArray[Any],
    limits: tuple[Any, Any] | None = None,
) -> NDArray[Any]: ...
