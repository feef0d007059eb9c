"""A sweep on Dask. A task is a range of runs, so Dask can repeat one that a lost worker held."""

import math
from typing import Any

import dask
import dask.array
import numpy as np

from . import _binding as c
from ._design import Design, Outcome
from ._table import Array

# Several tasks for each thread even out the load, and the limit on values bounds a task's memory.
TASKS_FOR_A_THREAD = 4
MOST_VALUES_IN_A_TASK = 1 << 22


def _ranges(client: Any, design: Design, runs: int) -> list[tuple[int, int]]:
    """The first run and the number of runs of each task."""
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


def _quantiles_by_column(cells: Array, probabilities: Array) -> Array:
    samples = cells.T.copy()  # the library reorders each one
    results = np.empty((len(samples), len(probabilities)))
    for sample, result in zip(samples, results, strict=True):
        c.quantiles(sample, len(sample), probabilities, len(probabilities), result)
    return results.T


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
        _quantiles_by_column,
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
    results = values
    if not design.summary:
        results = values.reshape(len(probabilities), *design.shape).swapaxes(0, 1).copy()
    return results, [trouble for part in troubles for trouble in part]
