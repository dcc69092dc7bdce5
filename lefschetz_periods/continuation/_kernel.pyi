from lefschetz_periods.continuation.series import DyadicMatrix, SeriesProblem

def instruction_sets() -> list[str]: ...
def weigh(
    data: bytes,
    shape: tuple[int, int, int, int],
    weights: DyadicMatrix,
    count: int,
    instruction_set: str,
    /,
) -> tuple[int, bytes]: ...
def sum_series(
    problem: SeriesProblem, instruction_set: str, cancelled: bytearray, /
) -> tuple[list[int], list[int], list[tuple[int, int, int, bytes]]]: ...
