"""Stand-ins for ``np.vectorize`` and ``np.frompyfunc``, which call a user's function."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import repeat

import numpy as np

from bicomplex_step.dispatch.parts import plain
from bicomplex_step.dispatch.types import LibraryFunction, UserFunction
from bicomplex_step.legacy.runtime import callables, gates, sessions, tables
from bicomplex_step.legacy.runtime.tables import stands_in_for
from bicomplex_step.legacy.stand_ins.numpy.constructors import make_array
from bicomplex_step.legacy.stand_ins.numpy.objects import as_objects, report_object_array


@stands_in_for(np.frompyfunc)
def _frompyfunc(function: UserFunction, /, nin: int, nout: int, **kwargs: object) -> object:
    return np.frompyfunc(gates.resolve(function), nin, nout, **kwargs)


def call_on_objects(ufunc: LibraryFunction, /, *args: object, **kwargs: object) -> object:
    return ufunc(*map(as_objects, args), **kwargs)


def _call_vectorized(vectorized: np.vectorize, /, *args: object, **kwargs: object) -> object:
    if not callable(vectorized.pyfunc) or vectorized.signature:
        return callables.call_library(np.vectorize.__call__, vectorized, *args, **kwargs)
    excluded, function = vectorized.excluded, gates.resolve(vectorized.pyfunc)
    given: dict[int | str, object] = dict([*enumerate(args), *kwargs.items()])
    varying = [key for key in given if key not in excluded]
    grids = np.broadcast_arrays(*(np.asarray(as_objects(given[key]), object) for key in varying))
    if not varying or not grids[0].size:
        return vectorized(*args, **kwargs)

    columns = dict.fromkeys(given) | dict(zip(varying, (grid.flat for grid in grids), strict=True))
    points = zip(*(repeat(given[k]) if x is None else x for k, x in columns.items()), strict=False)

    def column(place: int, items: Sequence[object]) -> object:
        # Without otypes, NumPy takes the type of the first result for all.
        dtype = (
            vectorized.otypes[place]
            if vectorized.otypes
            else np.asarray(plain(items[0])).dtype.char
        )
        return make_array(np.array, list(items), dtype).reshape(grids[0].shape)

    count = len(args)
    results = [function(*x[:count], **dict(zip(kwargs, x[count:], strict=True))) for x in points]
    # One output of objects stays one, even if that is a tuple.
    if list(vectorized.otypes or ()) in (["O"], [np.dtype(object)]):
        report_object_array(results)
        found = np.empty(len(results), object)
        for place, result in enumerate(results):
            found[place] = sessions.released(result)
        return found.reshape(grids[0].shape)
    if type(results[0]) is not tuple:
        return column(0, results)
    return tuple(column(place, items) for place, items in enumerate(zip(*results, strict=True)))


tables.BY_TYPE[np.vectorize] = lambda vectorized: partial(_call_vectorized, vectorized)
