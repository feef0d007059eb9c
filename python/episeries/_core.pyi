from ._table import Array

def run(
    solver: int, values: object, times: Array, rows: Array, check: bool, /
) -> bytes | tuple[bytes, int, str, int] | None:
    """Overrides `values`, fills `rows` and gives the solver's statistics, as doubles.

    If the run fails, or with `check` a value is not finite, they come with the status, the message
    and the number of rows written. If the solver cannot take the values, the result is None.
    """
