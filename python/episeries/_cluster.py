"""A sweep on Dask. A task is a range of runs, so Dask can repeat one that a lost worker held."""

import math
from typing import Any

import dask
import dask.array
import numpy as np

from ._design import Design, Outcome
from ._table import Array

TASKS_FOR_A_THREAD = 4
MOST_VALUES_IN_A_TASK = 1 << 22


def _ranges(client: Any, design: Design, runs: int) -> list[tuple[int, int]]:
    threads = max(sum(client.nthreads().values()), 1)
    even = math.ceil(runs / (TASKS_FOR_A_THREAD * threads))
    size = max(min(even, MOST_VALUES_IN_A_TASK // math.prod(design.shape)), 1)
    return [(first, min(size, runs - first)) for first in range(0, runs, size)]


def _tasks(design: Design, ranges: list[tuple[int, int]]) -> list[Any]:
    # The design is a node of the graph: scattered data would be lost with its worker.
    shared = dask.delayed(design, traverse=False)
    return [dask.delayed(Design.runs)(shared, *part) for part in ranges]


def runs(client: Any, design: Design, count: int) -> Outcome:
    ranges = _ranges(client, design, count)
    results, troubles = np.empty((count, *design.shape)), []
    futures = client.compute(_tasks(design, ranges))
    try:
        for future, (first, size) in zip(futures, ranges, strict=True):
            results[first : first + size], found = future.result()
            troubles += found
            future.release()
    except BaseException:
        client.cancel(futures)
        raise
    return results, troubles


def sample_quantiles(cells: Array, probabilities: Array) -> Array:
    """Of each column, leaving out NaN, by the very arithmetic of epi_sweep_quantiles."""
    ordered = np.sort(cells, axis=0)
    last = np.maximum(np.count_nonzero(~np.isnan(cells), axis=0) - 1, 0)
    place = np.outer(probabilities, last)
    low = np.take_along_axis(ordered, np.floor(place).astype(int), axis=0)
    high = np.take_along_axis(ordered, np.ceil(place).astype(int), axis=0)
    return np.where(low == high, low, low + (place - np.floor(place)) * (high - low))


def quantiles(client: Any, design: Design, count: int, probabilities: Array) -> Outcome:
    """The workers regroup the runs by time and column, so that no trajectory leaves them."""
    ranges = _ranges(client, design, count)
    tasks = _tasks(design, ranges)
    width = math.prod(design.shape)
    by_run = dask.array.concatenate(
        [
            dask.array.from_delayed(task[0].reshape(size, width), (size, width), float)
            for task, (_, size) in zip(tasks, ranges, strict=True)
        ]
    )
    by_cell = by_run.rechunk((-1, max(MOST_VALUES_IN_A_TASK // count, 1)), method="tasks")
    found = by_cell.map_blocks(
        sample_quantiles,
        probabilities=probabilities,
        chunks=(len(probabilities), by_cell.chunks[1]),
        meta=np.empty((0, 0)),
    )
    futures = client.compute([found, *(task[1] for task in tasks)], optimize_graph=False)
    try:
        values, *troubles = client.gather(futures)
    except BaseException:
        client.cancel(futures)
        raise
    results = values.reshape(len(probabilities), *design.shape).swapaxes(0, 1).copy()
    return results, [trouble for part in troubles for trouble in part]
