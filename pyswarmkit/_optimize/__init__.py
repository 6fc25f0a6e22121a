"""The optimizer's fronts: thin functions over a run."""
