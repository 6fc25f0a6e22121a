"""Clustering's kernels."""
