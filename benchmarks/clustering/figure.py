"""Draw the figure of docs/clustering-method.md from the method's own steps.

python -m benchmarks.clustering.figure docs/images/method.png
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

from benchmarks.clustering.cases import in_a_row, ring, stacked
from pyswarmkit._clustering._criteria.network import fitted
from pyswarmkit._clustering._data.views import Scale
from pyswarmkit._clustering._search.swarm import ViewSwarm
from pyswarmkit._clustering._training.examples import SETTINGS


def main() -> None:
    rng = np.random.default_rng(0)
    blobs = [part + np.array([7.5, -1]) for part in in_a_row(rng, [350, 350], 3.6, 2)]
    X, _ = stacked([ring(rng, (0, 0), 500), rng.normal(0, 0.8, (250, 2)), *blobs])
    swarm = ViewSwarm(Scale(X, np.ones(len(X)), True), (1, len(X)), SETTINGS, fitted(), rng)
    answer = swarm.run()
    panels = {}
    for particle in swarm.particles[:4]:
        nearest = min(particle.candidates, key=lambda c: (c.is_linked, abs(c.count - 6)))
        if particle.model == "pieces":
            nearest = particle.candidates[0]
        title = f"{particle.model.capitalize()}: merit {swarm.merits[nearest]:.2f}"
        panels[title] = nearest.labels()
    panels["The answer"] = answer.labels

    figure, axes = plt.subplot_mosaic("ABE;CDE", figsize=(11, 4), layout="constrained")
    for name, (title, labels) in zip("ABCDE", panels.items(), strict=True):
        axes[name].scatter(*X.T, c=labels % 10, cmap="tab10", vmin=0, vmax=9, s=4, linewidths=0)
        axes[name].set(title=title, xticks=[], yticks=[], aspect="equal")
    figure.savefig(sys.argv[1], dpi=85)


if __name__ == "__main__":
    main()
