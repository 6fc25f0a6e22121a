"""The search of problems with `Repeated` variables, for one objective or several."""
