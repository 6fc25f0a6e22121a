"""The plans of least-squares fits."""
