"""The compiled kernels, built from ``_ext/`` at the root of the repository."""

from importlib.util import find_spec

if find_spec(f"{__name__}.simd.dispatch") is None:
    raise ImportError(
        "pyswarmkit's compiled kernels are not built for this Python. In the checkout, run "
        "`make build` or `pip install -e .`; if you ran `pip install .`, leave the checkout "
        "before importing."
    )
