"""From a pandas frame to a frame of answers: `race.py SHAPE IDS EDGES TASK`. It prints JSON."""

import gc
import json
import statistics
import sys
import time

import pandas as pd
from contenders import CONTENDERS, Late, Question, Run
from shapes import make

ROUNDS = 7
# A formulation is not run again once it has taken this many times the best peer's time,
PATIENCE = 2.5
# and one that can be stopped is stopped at this many.
HOPELESS = 5
# No further round starts after so many seconds.
ENOUGH_SECONDS = 20


def fingerprint(answer: pd.DataFrame) -> tuple[int, int]:
    """The number of rows, and a hash that ignores their order."""
    is_text = not pd.api.types.is_integer_dtype(answer.dtypes.iloc[0])
    plain = answer.astype("str" if is_text else "int64")
    return len(plain), int(pd.util.hash_pandas_object(plain, index=False).to_numpy().sum())


def race(question: Question) -> tuple[int, dict[str, float]]:
    """The rows, and each contender's best median. They take turns, so drift hits all alike."""
    times: dict[tuple[str, Run], list[float]] = {}
    entrants = [(name, run) for name, runs in CONTENDERS.items() for run in runs]
    expected, best_peer, start = None, float("inf"), time.perf_counter()
    for _ in range(ROUNDS):
        for name, run in entrants:
            gc.collect()
            began = time.perf_counter()
            try:
                answer = run(question, began + HOPELESS * best_peer)
            except Late:
                continue
            seconds = time.perf_counter() - began
            expected = expected or fingerprint(answer)
            if (name, run) not in times and fingerprint(answer) != expected:
                sys.exit(f"{name} disagrees, with {len(answer)} rows")
            del answer
            times.setdefault((name, run), []).append(seconds)
            best_peer = best_peer if name == "Pathlace" else min(best_peer, seconds)
        near = (one for one in times if min(times[one]) < PATIENCE * best_peer)
        entrants = list(dict.fromkeys([entrants[0], *near]))
        if time.perf_counter() - start > ENOUGH_SECONDS:
            break
    medians = sorted(((statistics.median(own), name) for (name, _), own in times.items()))
    return (expected or (0, 0))[0], {name: seconds for seconds, name in reversed(medians)}


def main(shape: str, ids: str, edges: str, task: str) -> None:
    frame, start = make(shape, ids, int(edges))
    if task == "anchored":
        question = Question(frame, start)
    else:
        question = Question(frame.rename(columns={"source": "target", "target": "source"}), None)
    print(json.dumps(race(question)))


if __name__ == "__main__":
    main(*sys.argv[1:])
