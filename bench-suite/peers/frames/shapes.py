"""Seeded frames of edges, whose rows and ids are in no order."""

from typing import Any

import numpy as np
import pandas as pd

DEGREE = 5
CLUSTER_SIZE = 20


def make(shape: str, ids: str, edges: int) -> tuple[pd.DataFrame, Any]:
    """The frame, and a vertex to start from."""
    random = np.random.default_rng(21)
    vertices = edges + 1 if shape == "hierarchy" else edges // DEGREE
    if shape == "hierarchy":
        # Each vertex has an earlier one as its parent. The start is near the root.
        targets = np.arange(1, vertices)
        sources, start = random.integers(0, targets), 4
    else:
        sources, targets = random.integers(0, vertices, (2, edges))
        if shape == "clusters":
            targets = sources - sources % CLUSTER_SIZE + targets % CLUSTER_SIZE
        start = sources[0]
    names = random.permutation(vertices)
    if ids == "sparse integers":
        names = names * 1_000_003 + 10**12
    order = random.permutation(edges)
    frame = pd.DataFrame({"source": names[sources][order], "target": names[targets][order]})
    if ids == "text":
        return "v" + frame.astype(str), f"v{names[start]}"
    if ids == "integers, and an amount":
        frame["amount"] = random.integers(0, 100_000, edges) / 100
    return frame, int(names[start])
