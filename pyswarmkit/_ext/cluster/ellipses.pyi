from pyswarmkit._checks import Floats

def squared_distances(
    rows: Floats, means: Floats, whiteners: Floats, offsets: Floats
) -> Floats: ...
