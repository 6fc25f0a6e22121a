"""``method="auto"``: its table of stages, its plan, and the searches that only it has."""
