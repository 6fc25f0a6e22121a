"""`metric="mixed"`: columns of any kind become Euclidean coordinates, before all else."""
