"""Rerun the experiments of five papers, and print their figures beside ours."""
