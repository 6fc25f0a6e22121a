"""Sphinx settings. `make docs` runs the examples, and builds the manual into build/html."""

import os
import sys
from pathlib import Path

import pyswarmkit

sys.path.insert(0, str(Path(__file__).parent / "_extensions"))
# Otherwise the example on Dask fills the build's log.
os.environ["DASK_LOGGING__DISTRIBUTED"] = "warning"

project = "pyswarmkit"
release = pyswarmkit.__version__
extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.viewcode",
    "sphinx_gallery.gen_gallery",
    "example_checks",
]
templates_path = ["_templates"]
default_role = "py:obj"

html_theme = "furo"
html_show_copyright = False
html_static_path = ["_static"]
html_css_files = ["manual.css"]

myst_heading_anchors = 3
autodoc_member_order = "bysource"
autodoc_typehints = "none"
numpydoc_show_class_members = False

sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "gallery",
    "filename_pattern": r"\.py$",
    "within_subsection_order": "example_checks.ByJob",
    "reset_argv": "example_checks.arguments",
    "backreferences_dir": "generated/uses",
    "doc_module": ("pyswarmkit",),
    # A change to the package must be checked too, and the gallery only sees those to a script.
    "run_stale_examples": True,
    "abort_on_example_error": True,
    "capture_repr": (),
    "download_all_examples": False,
    "write_computation_times": False,
    "min_reported_time": sys.maxsize,
    "show_signature": False,
}
