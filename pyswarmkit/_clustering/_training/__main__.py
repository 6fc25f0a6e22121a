"""Fit the networks of MDPSOClustering from nothing, and write their tables."""

import argparse
from importlib.resources import files
from pathlib import Path

from pyswarmkit._clustering._training.fitting import Effort, fit_networks


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    shipped = Path(str(files("pyswarmkit._clustering._criteria")))
    parser.add_argument("--folder", type=Path, default=shipped, help="by default, the package's")
    folder = parser.parse_args().folder
    if not folder.is_dir():
        parser.error(f"--folder {folder} is not a folder.")
    for name, network in fit_networks(Effort())._asdict().items():
        (folder / f"{name}.txt").write_text(network.as_table(), "utf-8")


if __name__ == "__main__":
    main()
