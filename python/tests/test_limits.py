"""Time, memory, threads and Ctrl-C."""

import collections
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pyarrow as pa
import pytest

import pathlace

ENDLESS = "PATHS TRAIL 0 edge+ ?x"


def test_a_timeout_stops_any_query(clique):
    with pytest.raises(pathlace.TimeLimitError, match="raise `timeout`"):
        clique.query(f"COUNT {ENDLESS}", timeout=0.05)
    cross = " . ".join(f"?s{n} ?p{n} ?o{n}" for n in range(6))
    with pytest.raises(TimeoutError):
        clique.sparql(f"ASK {{ {cross} FILTER(RAND() > 2) }}", timeout=0.05)
    graph = pathlace.from_edges(clique.query("edge"), timeout=0.05, threads=1)
    with pytest.raises(pathlace.TimeLimitError):
        graph.prepare(f"COUNT {ENDLESS}")()


def test_a_stream_that_fails_does_not_look_whole(clique):
    answer = clique.query(ENDLESS, timeout=1.5)
    with pytest.raises(pathlace.TimeLimitError):
        sum(1 for _ in answer)
    with pytest.raises(pa.ArrowException, match="time limit"):
        sum(1 for _ in pa.RecordBatchReader.from_stream(answer))


def test_an_answer_past_the_memory_streams_but_is_not_gathered(ring):
    answer = pathlace.from_edges(ring.query("edge"), max_memory="16M").query("edge+")
    assert sum(map(len, pa.RecordBatchReader.from_stream(answer))) == 2000**2
    with pytest.raises(pathlace.MemoryLimitError, match="raise `max_memory`"):
        answer.to_pandas()
    with pytest.raises(MemoryError):
        pathlace.from_edges(answer, max_memory="1M")


@pytest.mark.parametrize("threads", [None, 1])
@pytest.mark.parametrize(
    "work",
    [
        lambda graph: graph.query(f"COUNT {ENDLESS}"),
        lambda graph: graph.query("COUNT PATHS TRAIL ?x edge+ ?y"),
        lambda graph: graph.query(ENDLESS).to_arrow(),
        lambda graph: len(graph.query(ENDLESS)),
        lambda graph: collections.deque(iter(graph.query(ENDLESS)), maxlen=0),
        lambda graph: graph.sparql(
            "ASK { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?n ?o FILTER(RAND() > 2) }"
        ),
        lambda graph: pathlace.from_edges(
            graph.query("PATHS TRAIL ?x edge+ ?y"), columns="source,target", skip_bad_lines=True
        ),
    ],
)
def test_ctrl_c_stops_the_work_and_leaves_the_graph_usable(clique, work, threads):
    graph = pathlace.from_edges(clique.query("edge"), threads=threads, timeout=60)
    # A job in the background starts with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # It can only fire if the work has let go of the GIL.
    timer = threading.Timer(0.4, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        work(graph)
    assert graph.query("COUNT edge+").value == 14**2


def test_a_handler_that_does_not_raise_lets_the_query_go_on(clique):
    counts = []
    before = signal.signal(signal.SIGUSR1, lambda *_: counts.append(len(clique.query("edge"))))
    threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGUSR1)).start()
    with pytest.raises(pathlace.TimeLimitError):
        clique.query(f"COUNT {ENDLESS}", timeout=0.6)
    signal.signal(signal.SIGUSR1, before)
    assert counts == [14 * 13]


def test_threads_see_whole_states_while_one_updates():
    graph = pathlace.from_edges([(0, 1)])

    def grow():
        for n in range(1, 100, 2):
            graph.update(insert=[(n, n + 1), (n + 1, n + 2)])

    with ThreadPoolExecutor(4) as pool:
        growing = pool.submit(grow)
        lengths = list(pool.map(lambda _: len(graph.query("0 edge+ ?x")), range(600)))
        growing.result()
    assert all(length % 2 == 1 for length in lengths) and len(graph.query("0 edge+ ?x")) == 101


def test_the_deepest_query_fits_in_a_thread_with_a_small_stack(ring):
    query, found = "COUNT 0 " + "(edge/" * 124 + "edge" + ")?" * 124 + " ?x", []
    before = threading.stack_size(256 << 10)
    thread = threading.Thread(target=lambda: found.append(ring.query(query).value))
    thread.start()
    threading.stack_size(before)
    thread.join()
    assert found == [ring.query(query).value] == [125]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("threads", [None, 2])
def test_a_forked_child_can_go_on(ring, threads):
    graph = pathlace.from_edges(ring.query("edge"), threads=threads)

    def child():
        graph.update(delete=[(0, 1)])
        assert sum(1 for _ in graph.query("edge+")) == 2000 * 1999 // 2

    process = multiprocessing.get_context("fork").Process(target=child, daemon=True)
    process.start()
    process.join(120)
    assert process.exitcode == 0


def test_python_ends_quietly_while_work_is_under_way():
    program = f"""
import pathlace, threading
graph = pathlace.from_edges([(a, b) for a in range(14) for b in range(14)])
threading.Thread(target=graph.query, args=["COUNT {ENDLESS}"], daemon=True).start()
rows = iter(graph.query("{ENDLESS}"))
next(rows)
"""
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=120)
    assert (ended.returncode, ended.stderr) == (0, b"")
