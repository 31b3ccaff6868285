"""Queries, and each way to read their answers."""

import datetime
import itertools
import json
import random
import subprocess
import sys

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import pathlace

QUERIES = [
    "(p|q)+",
    "1 p*/^q ?x",
    "?x p ?y . ?y q+ ?z . ?z p ?x",
    "SELECT ?y ?x WHERE { ?x (p+ WHERE cost > 3) ?y } ORDER BY ?y, ?x LIMIT 7",
    "SELECT ?x COUNT(?y) SUM(?y.size) MIN(?y.word) WHERE { ?x p+ ?y }",
    "SELECT ?x ?x.size ?x.word ?x.flag WHERE { ?x q ?y }",
    "SELECT ?y DISTANCE WHERE { 1 _+ ?y }",
    "SELECT ?y DISTANCE WHERE { 1 _+ ?y } BY cost",
    "PATHS ACYCLIC ?x (p/^q){1,2} ?y",
    "PATHS SHORTEST 2 1 _* ?y BY cost",
    "PATHS ANY SHORTEST ?x (p+ WHERE cost > PREVIOUS cost) ?y",
    "CYCLES _{1,4}",
    "SELECT ?x ?x.size WHERE { ?x p ?y . ?y (q WHERE cost > 99) ?x }",
]


def every_reading(answer):
    """The rows by each way out."""
    tables = [answer.to_arrow(), pa.table(answer), duckdb.sql("FROM answer").to_arrow_table()]
    tables += [pa.Table.from_pandas(answer.to_pandas()), answer.to_polars().to_arrow()]
    assert all(table.column_names == answer.columns for table in tables)
    return [list(answer), *([tuple(row.values()) for row in one.to_pylist()] for one in tables)]


@pytest.mark.parametrize("seed", range(3))
def test_all_readings_agree_with_the_command_line(seed, tmp_path):
    pick = random.Random(seed)
    edges = pd.DataFrame(
        [(n % 12, pick.choice("pq"), pick.randrange(12), pick.randrange(1, 9)) for n in range(40)],
        columns=["source", "label", "target", "cost"],
    )
    vertices = pd.DataFrame(
        {"id": range(9), "size": range(9), "word": [*"abcdefghi"], "flag": True}
    )
    edges.to_csv(tmp_path / "edges.csv", index=False)
    vertices.to_csv(tmp_path / "vertices.csv", index=False)
    command = ["-m", "pathlace", "query", "edges.csv", "--vertices=vertices.csv", "-ojson", "-f-"]
    printed = subprocess.check_output(
        [sys.executable, *command], cwd=tmp_path, input="\n".join(QUERIES), text=True
    )
    graph = pathlace.from_edges(edges, vertices=vertices)
    for query, line in zip(QUERIES, printed.splitlines(), strict=True):
        expected = json.loads(line)
        answer = graph.query(query)
        paths = ([path[column] for column in answer.columns] for path in expected.get("paths", []))
        rows = expected.get("rows", paths)
        # JSON has each vertex as text, so quotes are left out.
        canonical = sorted(json.dumps(row).replace('"', "") for row in rows)
        for reading in every_reading(answer):
            assert sorted(json.dumps(row).replace('"', "") for row in reading) == canonical, query
        assert (len(answer), bool(answer)) == (len(canonical), bool(canonical))


def test_counts_and_truths(transfers):
    count, truth, lie = transfers.query_all(["COUNT pays+", "ada pays tim", "tim pays ada"])
    assert [(one.value, bool(one)) for one in (count, lie)] == [(36, True), (False, False)]
    assert truth.value is True and not transfers.query("COUNT (pays WHERE amount < 0)")
    assert every_reading(count) == [[(36,)]] * 6 and truth.columns == ["answer"]
    assert transfers.query("joe pays ?x").value == "ada"
    with pytest.raises(pathlace.QueryError, match="no single value"):
        _ = transfers.query("pays").value


def test_frames_have_useful_types():
    vertices = [{"id": 1, "age": 30, "born": datetime.date(1990, 1, 2)}]
    graph = pathlace.from_edges([(1, 2), (2, 3)], vertices=vertices)
    frame = graph.query("SELECT ?x ?x.age ?x.born WHERE { ?x edge ?y } ORDER BY ?x").to_pandas()
    assert list(map(str, frame.dtypes)) == ["int64", "Int64", "datetime64[us]"]
    answer = graph.query("SELECT ?x ?x.born WHERE { ?x edge 2 }")
    frame = answer.to_pandas()
    frame.loc[0, "x"], frame.loc[0, "x.born"] = 7, None
    assert (frame.x[0], answer.to_pandas().x[0]) == (7, 1)
    assert graph.query("PATHS 1 edge/edge ?x").to_pandas().vertices[0] == [1, 2, 3]
    assert graph.query("3 edge ?x").to_polars().schema == {"x": pl.Int64}


def test_a_constant_that_the_graph_lacks_is_a_warning_and_may_be_a_row(ring):
    with pytest.warns(pathlace.UnknownNameWarning, match="no vertex `-5`"):
        assert list(ring.query('"-5" edge* ?x')) == [(-5,)]
    with pytest.warns(pathlace.UnknownNameWarning, match="no vertex `ada`"):
        assert list(ring.query("ada edge* ?x")) == [("ada",)]
    with pytest.warns(pathlace.UnknownNameWarning) as said:
        assert not ring.query("?x edge ?y", {"x": range(-1000, 0)})
    assert len(said) == 4 and "997 more" in str(said[-1].message)


@pytest.mark.parametrize("name", [int, "v{}".format])
def test_a_long_answer_streams_and_sees_the_graph_as_it_was(name):
    graph = pathlace.from_edges([(name(n), name((n + 1) % 1200)) for n in range(1200)])
    answer = graph.query("edge+")
    graph.update(delete=[(name(0), name(1))])
    sizes = [len(batch) for batch in pa.RecordBatchReader.from_stream(answer)]
    assert sum(sizes) == len(answer) == 1200**2 and max(sizes) <= 1 << 16
    assert (
        duckdb.sql("SELECT count(DISTINCT (source, target)) FROM answer").fetchall()[0][0]
        == 1200**2
    )
    assert answer.to_polars().n_unique() == len(set(answer)) == 1200**2
    assert "first of many rows" in repr(answer) and len(graph.query("edge+")) < 1200**2


def test_an_endless_answer_can_be_begun_and_left(clique):
    answer = clique.query("PATHS TRAIL 0 edge+ ?x")
    for _ in range(3):
        assert len(list(itertools.islice(answer, 10))) == 10


def test_no_object_is_made_for_each_row(ring):
    ring.query("0 edge ?x").to_pandas()
    for query in ["edge+", "PATHS ?x edge{1,20} ?y"]:
        before = sys.getallocatedblocks()
        frame = ring.query(query).to_pandas()
        assert len(frame) >= 40_000 and sys.getallocatedblocks() - before < 4000


def test_paths_as_networkx(transfers):
    graph = transfers.query("PATHS SHORTEST 2 sue ^pays+ ada BY amount").to_networkx()
    assert graph.get_edge_data("tim", "sue") == {0: {"label": "pays", "amount": 11500.0}}
    assert graph.has_edge("ada", "tim") and not graph.has_edge("tim", "ada")
    with pytest.raises(pathlace.QueryError, match="PATHS"):
        transfers.query("pays").to_networkx()


def test_bound_values_are_never_part_of_the_text():
    odd = ['"} . ?x _ ?y {', "?y", "a b", "it's"]
    graph = pathlace.from_edges([(name, f"after {name}") for name in odd])
    for name in odd:
        assert list(graph.query("?x edge ?y", {"x": name})) == [(name, f"after {name}")]
        assert graph.sparql("SELECT ?y { ?x :edge ?y }", {"x": name}).value == f"after {name}"


@pytest.mark.parametrize("kind", [list, set, iter, np.array, pd.Series, pl.Series, pa.array])
def test_any_column_can_be_bound(ring, kind):
    assert sorted(ring.query("?x edge ?y", {"?x": kind([3, 5])})) == [(3, 4), (5, 6)]


def test_an_answer_can_be_bound_and_other_things_cannot(ring):
    assert list(ring.query("?x edge ?y", {"x": ring.query("0 edge ?z")})) == [(1, 2)]
    assert not ring.query("?x edge ?y", {"x": []})
    for value in [None, True, b"1", {1: 2}, [1, None], [[1]], pd.DataFrame({"x": [1]})]:
        with pytest.raises(TypeError, match="`x` must be bound to a vertex"):
            ring.query("?x edge ?y", {"x": value})
    with pytest.raises(pathlace.QueryError, match=r"\?z"):
        ring.query("?x edge ?y", {"z": 1})


def test_a_prepared_query_follows_the_graph():
    graph = pathlace.from_edges([(1, 2), (3, 4)])
    ask = graph.prepare("ASK { ?self edge+ ?timeout }")
    assert ask(self=np.int64(1), timeout=2.0) and not ask(self=1, timeout=4)
    graph.update(insert=[(2, 3)])
    assert ask(self=1, timeout=4)


def test_errors_have_the_command_lines_messages(transfers, root):
    for query in ["ada pays+ (tim", "(pays WHERE amont > 1)"]:
        with pytest.raises(pathlace.QueryError) as refusal:
            transfers.query(query)
        command = [
            sys.executable,
            "-m",
            "pathlace",
            "query",
            root / "examples/transfers.csv",
            query,
        ]
        printed = subprocess.run(command, capture_output=True, text=True)
        assert (printed.returncode, printed.stderr) == (1, f"error: {refusal.value}\n")
    with pytest.raises(pathlace.QueryError, match=r"^queries\[1\]: "):
        transfers.query_all(["pays", "("])
    with pytest.raises(pathlace.QueryError, match=r"graph\.sparql\(\)"):
        transfers.query("SELECT * { ?s ?p ?o FILTER(isIRI(?o)) }")


def test_names_stay_text_in_tables():
    answer = pathlace.from_edges([("<script>x</script>", "a\x1b[2J")]).query("PATHS ?x _ ?y")
    assert "&lt;script&gt;" in answer._repr_html_() and "<script" not in answer._repr_html_()
    assert repr(answer).splitlines()[2:] == ["<script>x</script> -edge-> a\\x1b[2J", "(1 path)"]


def test_jupyter_shows_the_command_lines_picture(tmp_path):
    (tmp_path / "a.csv").write_text("source,target,km\n<a>,b,2\nb,c,3\n<a>,c,9.5\n")
    graph, query = pathlace.read(tmp_path / "a.csv"), 'PATHS SHORTEST 2 "<a>" _+ c BY km'
    command = [sys.executable, "-m", "pathlace", "query", "a.csv", query, "--output=svg"]
    picture = subprocess.check_output(command, cwd=tmp_path, text=True)
    assert graph.query(query).to_svg() == picture and picture in graph.query(query)._repr_html_()
    assert "<svg" not in graph.query("edge+")._repr_html_()
    with pytest.raises(pathlace.QueryError, match="only paths"):
        graph.query("edge+").to_svg()


def test_explain(transfers):
    plan = transfers.explain("?x pays+ ?y", {"x": "ada"}, analyze=True, engine="rtc")
    assert "rtc" in repr(plan) and plan.to_dict()["nodes"] and plan.to_dot().startswith("digraph")
    assert "planner" in transfers.explain_sparql("SELECT * { :ada :pays+ ?x }")
