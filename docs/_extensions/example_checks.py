"""Fail the build if an example warns, or does not print the result that its text claims."""

import re
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.util import logging

EXPECTED = {
    "cluster_real_data": "Found 3 clusters",
    "compiled_objective": "compiled -3",
    "constrained_design": "Cost 6059.71",
    "count_peaks": "Found 5 peaks",
    "curve_fitting": r"pyswarmkit +\[[12]\.\d* +0\.\d+ +7\.[45]",
    "demo": r"found 3 clusters.*\s+Their stability.*\s+It found 5 .*\s+Their stability",
    "select_features": r"PSOFeatureSelector .*\['x', 'y', 'z'\]",
}
# The gallery's order: clustering, minimizing, fitting, scikit-learn's searches, and research.
ORDER = """
demo cluster_real_data cluster_shapes cluster_texts cluster_places color_quantization
constrained_design count_peaks pareto_design simulation_on_dask compiled_objective
curve_fitting tune_hyperparameters select_features compare_methods own_rule plots
""".split()  # noqa: SIM905
_OUTPUT = re.compile(r"sphx-glr-script-out\n\n \.\. code-block:: none\n((?:\n| {4}.*\n)+)")


class ByJob:
    """The sort key that sphinx-gallery makes for a folder. An example that is not listed fails."""

    def __init__(self, folder: str) -> None:
        pass

    def __call__(self, filename: str) -> int:
        return ORDER.index(Path(filename).stem)


def arguments(gallery_conf: dict, script_vars: dict) -> list[str]:
    """The demo saves its picture in the folder that it is given."""
    return [str(Path(script_vars["target_file"]).parent)]


def check(app: Sphinx) -> None:
    logger = logging.getLogger(__name__)
    scripts = {path.stem for path in (app.srcdir.parent / "examples").glob("*.py")}
    for name in sorted(scripts | EXPECTED.keys()):
        page = (app.srcdir / "gallery" / f"{name}.rst").read_text("utf-8")
        printed = "".join(_OUTPUT.findall(page))
        if "Warning: " in printed or not re.search(EXPECTED.get(name, ""), printed):
            logger.warning("examples/%s.py printed something unexpected:\n%s", name, printed)
        if not printed and ".. image-sg::" not in page:
            logger.warning("examples/%s.py neither prints nor draws.", name)


def setup(app: Sphinx) -> dict[str, bool]:
    # The gallery runs the examples at the default priority, 500.
    app.connect("builder-inited", check, priority=600)
    return {"parallel_read_safe": True}
