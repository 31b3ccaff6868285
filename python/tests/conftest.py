from pathlib import Path

import pytest

import pathlace


@pytest.fixture(scope="session")
def root():
    return Path(__file__).resolve().parents[2]


@pytest.fixture
def transfers(root):
    return pathlace.read(root / "examples/transfers.csv")


@pytest.fixture(scope="session")
def ring():
    """4 million pairs, which is more than an answer keeps."""
    return pathlace.from_edges([(n, (n + 1) % 2000) for n in range(2000)])


@pytest.fixture(scope="session")
def clique():
    """Its trails are too many to count in a lifetime."""
    return pathlace.from_edges([(a, b) for a in range(14) for b in range(14) if a != b])
