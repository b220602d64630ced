#!/usr/bin/env python3
"""Writes src/truth.rs: the exact answers to the bench's jobs, found with SciPy and not the library."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

State = tuple[int, ...]
Moves = Iterator[tuple[State, float]]

CELL: int = 250
WEIGHTS: np.ndarray = np.array([1 + (160 - size) ** 4 // 2**18 for size in range(160)])
SHARES: np.ndarray = WEIGHTS / WEIGHTS.sum()


def settle(jumps: sparse.csr_array) -> np.ndarray:
    """The limit of a discrete-time chain whose columns sum to 1, to 12 digits in every state that matters."""
    law: np.ndarray = np.full(jumps.shape[0], 1 / jumps.shape[0])
    while True:
        later: np.ndarray = jumps @ law
        if np.allclose(later, law, rtol=1e-13, atol=1e-30):
            return later / later.sum()
        law = later


def mean(start: State, moves: Callable[[State], Moves], reward: Callable[[State], float], time: float = 0) -> float:
    """The mean reward in the long run, or at `time` if that is not zero."""
    states: list[State] = [start]
    numbers: dict[State, int] = {start: 0}
    entries: list[tuple[float, int, int]] = []
    for source, state in enumerate(states):
        for target, rate in moves(state):
            if numbers.setdefault(target, len(states)) == len(states):
                states.append(target)
            entries += [(rate, numbers[target], source), (-rate, source, source)]
    rates, rows, columns = zip(*entries)
    generator: sparse.csr_array = sparse.csr_array((rates, (rows, columns)))
    identity: sparse.csr_array = sparse.eye_array(len(states), format="csr")
    if time:
        law: np.ndarray = expm_multiply(generator * time, np.eye(1, len(states))[0])
    else:
        law = settle(identity + generator / (-1.1 * generator.diagonal().min()))
    return float(law @ [reward(state) for state in states])


def feedback_full(buffer: int, time: float = 0) -> float:
    """The last queue of the feedback network, from a full start. Queue 4 is the outside."""

    def moves(state: State) -> Moves:
        for source, sink, rate in [(4, 0, 50), (0, 1, 50), (0, 2, 50), (1, 3, 100), (2, 0, 30), (2, 3, 70), (3, 4, 100)]:
            lengths: list[int] = [*state, 1]
            if lengths[source]:
                lengths[source] -= 1
                lengths[sink] = min(lengths[sink] + 1, buffer)
                yield tuple(lengths[:4]), rate

    return mean((buffer,) * 4, moves, lambda state: state[3] == buffer, time)


def erlang_line(rate: float, phases: int, stations: int, most: int) -> Callable[[State], Moves]:
    """Stations of rate 1 in a row that hold `most` packets in all. A state is the phases left at each."""

    def moves(state: State) -> Moves:
        if packets(state, phases) < most:
            yield (state[0] + phases, *state[1:]), rate
        for station in range(stations):
            if state[station]:
                left: list[int] = [*state, 0]
                left[station] -= 1
                left[station + 1] += phases * (left[station] % phases == 0)
                yield tuple(left[:-1]), phases

    return moves


def packets(state: State, phases: int) -> int:
    return sum(-(-left // phases) for left in state)


def repairs(state: State) -> Moves:
    """A state is the failed units of two groups, the group under repair and its phases left."""
    counts, failures, phases = (8, 12), (2e-3, 5e-3), (6, 5)
    *failed, group, left = state
    for broken in (0, 1):
        if failed[broken] < counts[broken]:
            crew: State = (group, left) if left else (broken, phases[broken])
            more: State = (failed[0] + (broken == 0), failed[1] + (broken == 1))
            yield (*more, *crew), (counts[broken] - failed[broken]) * failures[broken]
    if left > 1:
        yield (*failed, group, left - 1), phases[group]
    elif left:
        failed[group] -= 1
        turn: int = int(failed[0] == 0 and failed[1] > 0)
        yield (*failed, turn, phases[turn] * any(failed)), phases[group]


def path(links: list[tuple[int, int]]) -> tuple[float, float]:
    """The loss of links in a row, each a rate and a buffer in bytes, and the backlog of the first."""
    shape: list[int] = [buffer // CELL + 1 for _, buffer in links]
    before: np.ndarray = np.indices(shape).reshape(len(links), -1, 1)
    sent: np.ndarray = np.arange(len(SHARES))
    after: list[np.ndarray] = []
    for backlog, (service, buffer) in zip(before, links):
        content: np.ndarray = backlog + sent
        sent = np.minimum(content, service // CELL)
        after.append(np.minimum(content - sent, buffer // CELL))
    targets: np.ndarray = np.ravel_multi_index(after, shape)
    sources, sizes = np.indices(targets.shape)
    law: np.ndarray = settle(sparse.csr_array((SHARES[sizes].ravel(), (targets.ravel(), sources.ravel()))))
    loss: float = 1 - law @ sent @ SHARES / (SHARES @ np.arange(len(SHARES)))
    return loss, CELL * float(law @ before[0].ravel())


def main() -> None:
    values: dict[str, float] = {
        "SMALL_FEEDBACK_FULL": feedback_full(3),
        "SMALL_FEEDBACK_FULL_SOON": feedback_full(3, 0.02),
        "ERLANG_QUEUE_LOSS": mean((0,), erlang_line(0.9, 10, 1, 64), lambda state: state[0] > 630),
        "THREE_STATIONS_LENGTH": mean((0, 0, 0), erlang_line(0.3, 2, 3, 22), lambda state: packets(state, 2)),
        "UNAVAILABILITY": mean((0, 0, 0, 0), repairs, lambda state: state[0] > 1 or state[1] > 2),
        "LINK_LOSS": path([(12_000, 30_000)])[0],
        "LINK_LENGTH": path([(12_000, 30_000)])[1],
        "PATH_LOSS": path([(12_000, 10_000), (10_000, 7_500), (9_000, 5_000)])[0],
    }
    lines: list[str] = ["//! Exact answers, written by `truth.py`.\n"]
    lines += [f"pub const {name}: f64 = {value:.6e};" for name, value in values.items()]
    Path(__file__).with_name("src").joinpath("truth.rs").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
