"""A table of velocities, as the page's picks."""

import numpy as np

from seisrobust.survey.velocities import HEADER_KEYS, Velocities
from seisrobust.viewer.catalog import Catalog


def as_picks(table: Velocities, catalog: Catalog) -> list[list[float]]:
    """Rows of a CMP's place, a time and a velocity.

    Functions that go by other keys, or by none, move to the nearest CMP, or to the middle one.
    """
    ours = catalog.place_keys
    if {*ours} <= table.places.keys() and len(table.functions) == 1:
        places = np.column_stack([table.places[key] for key in ours])
        return [[*places[0].tolist(), *pick] for pick in table.functions[0].tolist()]
    columns = catalog.columns | catalog.file.columns({*HEADER_KEYS} - catalog.columns.keys())
    field = table.placed(columns, catalog.file.name)
    places = field.places
    if field.keys != ours:
        where = np.column_stack([columns[key] for key in field.keys or ours])
        wanted = places if field.keys else [np.median(where, axis=0)]
        rows = [np.linalg.norm(where - each, axis=1).argmin() for each in wanted]
        places = np.column_stack([columns[key][rows] for key in ours])
    functions = dict(zip(map(tuple, places.tolist()), field.functions, strict=True))
    return [[*place, *pick] for place in sorted(functions) for pick in functions[place].tolist()]
