"""Files, frames, tuples and NetworkX, on their way into a graph."""

import collections
import datetime
import decimal
import gzip
import io
import sys

import duckdb
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import pathlace

COLUMNS = {"payer": [1, 2, 3], "payee": [2, 3, 4], "amount": [5.5, 2000.0, 3000.0]}
ROWS = list(zip(*COLUMNS.values(), strict=True))
Transfer = collections.namedtuple("Transfer", COLUMNS)
NOT_TEXT = pa.array([b"\xff"]).view(pa.string())

TABLES = {
    "pandas": lambda: pd.DataFrame(COLUMNS),
    "pandas with odd row labels": lambda: pd.DataFrame(COLUMNS, index=["x", "y", "z"]),
    "pandas with an end as its index": lambda: pd.DataFrame(COLUMNS).set_index("payer"),
    "pandas of objects": lambda: pd.DataFrame(COLUMNS, dtype=object),
    "pandas of floats": lambda: pd.DataFrame(COLUMNS, dtype=float),
    "pandas of categories": lambda: pd.DataFrame(COLUMNS, dtype="category"),
    "polars": lambda: pl.DataFrame(COLUMNS),
    "lazy polars": lambda: pl.LazyFrame(COLUMNS),
    "pyarrow": lambda: pa.table(COLUMNS),
    "a reader of small batches": lambda: pa.table(COLUMNS).to_reader(max_chunksize=1),
    "a reader that runs Python": lambda: pa.RecordBatchReader.from_batches(
        pa.table(COLUMNS).schema, (batch for batch in pa.table(COLUMNS).to_batches(2))
    ),
    "duckdb": lambda: duckdb.from_arrow(pa.table(COLUMNS)),
    "a dict of arrays": lambda: {name: np.array(cells) for name, cells in COLUMNS.items()},
    "dicts": lambda: (dict(zip(COLUMNS, row, strict=True)) for row in ROWS),
    "named tuples": lambda: map(Transfer._make, ROWS),
    "numpy records": lambda: pd.DataFrame(COLUMNS).to_records(index=False),
}


def edges(graph, query="_"):
    return sorted(graph.query(query))


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_every_kind_of_table_gives_the_same_graph(table):
    graph = pathlace.from_edges(table())
    found = edges(graph, "(edge+ WHERE amount > 1000)")
    assert found == [(2, 3), (2, 4), (3, 4)]
    assert {type(vertex) for row in found for vertex in row} == {int}
    assert graph.info()["edge_properties"] == {"amount": "real"}


def test_pandas_needs_no_pyarrow(monkeypatch):
    frame = pd.DataFrame(COLUMNS)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    answer = pathlace.from_edges(frame).query("3 edge ?x")
    assert answer.to_pandas().to_dict("list") == {"x": [4]}
    with pytest.raises(ModuleNotFoundError, match="pip install pyarrow"):
        answer.to_arrow()


def test_tuples_are_pairs_or_triples_or_have_attributes():
    assert edges(pathlace.from_edges(iter([("a", "b")])), "edge") == [("a", "b")]
    triples = [("a", "p", "b"), ("c", "p", "d"), ("e", "p", "f")]
    assert len(edges(pathlace.from_edges(triples), "p")) == 3
    assert edges(pathlace.from_edges([(1, 2, {"km": 3})]), "(edge WHERE km = 3)") == [(1, 2)]
    assert edges(pathlace.from_edges(np.array([[1, 2]]))) == [(1, 2)]
    assert edges(pathlace.from_edges(nx.MultiDiGraph([(1, 2), (1, 2)]).edges)) == [(1, 2)]


def test_periods_intervals_and_infinity():
    months = pd.DataFrame(
        {"from": [1], "to": [2], "month": pd.period_range("2024-02", periods=1, freq="M")}
    )
    assert pathlace.from_edges(months).query('1 (edge WHERE month = "2024-02-01") 2')
    assert months.month.dtype == "period[M]"
    spans = duckdb.sql("SELECT 1 AS source, 2 AS target, INTERVAL '1 day 2 seconds' AS takes")
    assert pathlace.from_edges(spans).query("1 (edge WHERE takes = 86402) 2")
    with pytest.warns(pathlace.DataWarning, match="line 1: infinity in `cap`"):
        pathlace.from_edges([(1, 2, {"cap": float("inf")})])


def test_an_unnamed_index_of_vertices_is_never_dropped_silently():
    ages = pd.DataFrame({"age": [30, 1]}, index=["a", "b"])
    graph = pathlace.from_edges([("a", "b")], vertices=ages)
    assert graph.query("SELECT ?x.age WHERE { ?x edge b }").value == 30
    with pytest.warns(pathlace.Note, match="rename_axis"):
        pathlace.from_edges([(1, 2)], vertices=ages.set_axis([1, 2]))


def test_a_weight_is_never_taken_for_a_vertex():
    weighted = [("a", "b", 0.5), ("c", "d", 0.7)]
    with pytest.raises(pathlace.InputError, match=r'with columns="source,target,\+weight"'):
        pathlace.from_edges(weighted)
    graph = pathlace.from_edges(weighted, columns="source,target,+weight")
    assert edges(graph, "(edge WHERE weight > 0.6)") == [("c", "d")]


def test_ids_come_back_as_they_went_in():
    for ids in [(-(2**63), 2**63 - 1), ("1", "007"), ("a,b", "<i>\0é😀\n")]:
        assert edges(pathlace.from_edges([ids])) == [ids]
    assert edges(pathlace.from_edges([(1, "a"), (2**70, 2)])) == [("1", "a"), (str(2**70), "2")]
    assert edges(pathlace.from_edges([(1, 2)], integer_ids=False)) == [("1", "2")]


def test_python_values_keep_their_types():
    noon = datetime.datetime(2024, 3, 1, 12, 0, 0, 5)
    values = {
        "count": (np.int8(3), 3),
        "price": (decimal.Decimal("1.25"), 1.25),
        "naive": (noon, noon),
        "zoned": (pd.Timestamp(noon, tz="Europe/Paris"), noon.replace(hour=11)),
        "numpy": (np.datetime64(noon, "ns"), noon),
        "day": (noon.date(), datetime.datetime(2024, 3, 1)),
        "takes": (datetime.timedelta(minutes=2), 120.0),
        "open": (np.True_, True),
        "code": ("012", "012"),
        "gap": (pd.NA, None),
    }
    vertex = {"id": "a"} | {name: given for name, (given, _) in values.items()}
    graph = pathlace.from_edges([("a", "b")], vertices=[vertex])
    columns = " ".join(f"?x.{name}" for name in values)
    [row] = graph.query(f"SELECT {columns} WHERE {{ ?x edge b }}")
    assert [(cell, type(cell)) for cell in row] == [(one, type(one)) for _, one in values.values()]


def test_keywords_choose_columns_and_properties():
    frame = pd.DataFrame(
        {"a, b": ["x"], "c": ["y"], "kind": ["p"], "day": ["01/02/2024"], "n": [1]}
    )
    graph = pathlace.from_edges(
        frame, source="c", target="a, b", label="kind", types={"day": "day-first"}, properties="day"
    )
    assert edges(graph, "p") == [("y", "x")]
    assert graph.info()["edge_properties"] == {"day": "time"}
    both_ways = pathlace.from_edges([(1, 2)], undirected=True)
    assert edges(both_ways) == [(1, 2), (2, 1)]
    assert both_ways.query("COUNT PATHS TRAIL 1 edge+ ?x").value == 1


def test_a_table_of_vertices_gives_properties_and_names():
    accounts = pd.DataFrame({"owner": ["ada", "tim", "sue"]}, index=pd.Index([1, 2, 9], name="no"))
    graph = pathlace.from_edges([(1, 2)], vertices=accounts)
    assert edges(graph, "SELECT ?x ?x.owner WHERE { ?x edge* ?x }")[-1] == (9, "sue")
    named = pathlace.from_edges([(1, 2)], vertices=accounts, name_by="owner")
    assert edges(named) == [("ada", "tim")]


def test_files_come_as_paths_lists_and_open_files(tmp_path):
    (tmp_path / "knows.csv").write_text("from;to\n1;2\n")
    (tmp_path / "likes.csv.gz").write_bytes(gzip.compress(b"from;to\n2;3\n"))
    assert edges(pathlace.read(tmp_path.iterdir()), "knows/likes") == [("1", "3")]
    assert edges(pathlace.read(str(tmp_path / "knows.csv"), integer_ids=True)) == [(1, 2)]
    assert edges(pathlace.read(io.StringIO("a~b"), delimiter="~")) == [("a", "b")]


def test_remarks_are_warnings_at_the_users_line():
    frame = pd.DataFrame({"source": [1, None, 3], "target": [2, 3, 4], "tags": [[1], [], []]})
    with pytest.warns(pathlace.Remark) as said:
        graph = pathlace.from_edges(frame, skip_bad_lines=True)
    assert edges(graph) == [(1, 2), (3, 4)]
    assert {one.category for one in said} == {pathlace.Note, pathlace.DataWarning}
    assert any("line 2: skipped: the source is empty" in str(one.message) for one in said)
    assert {one.filename for one in said} == {__file__}


def test_a_suggested_choice_of_columns_can_be_pasted():
    frame = pd.DataFrame({"it's": [1, 2], "x y": [2, 1], "c": [7.5, 8.5], "d": [4.5, 5.5]})
    with pytest.raises(pathlace.InputError) as refusal:
        pathlace.from_edges(frame)
    keywords = eval(f"dict({str(refusal.value).split('as in ')[1]})")
    assert edges(pathlace.from_edges(frame, **keywords)) == [(1, 2), (2, 1)]


@pytest.mark.parametrize(
    ("table", "options", "error", "message"),
    [
        ([(1, 2), (3,)], {}, pathlace.InputError, "line 2: 1 fields"),
        ([(1, 2), "ab"], {}, pathlace.InputError, "line 2: expected a tuple"),
        ([(1, 2), (None, 3)], {}, pathlace.InputError, "line 2: the source is empty; skip_bad"),
        ([((0, 1), 2)], {}, pathlace.InputError, "line 1: the source is a list"),
        ({"source": [1], "target": []}, {}, pathlace.InputError, "differ in length"),
        ({"a": {"b": {}}}, {}, TypeError, "a dict is taken as columns"),
        (pa.table({"source": NOT_TEXT, "target": NOT_TEXT}), {}, pathlace.InputError, "UTF"),
        (pd.Series([1]), {}, TypeError, "reset_index"),
        (pl.Series([1]), {}, pathlace.InputError, "no table"),
        ([(1, 2, 1), (2, 3, 1)], {}, pathlace.InputError, "could be a weight"),
        ([(1, 2, "p")], {}, pathlace.InputError, "could be the label"),
        (nx.Graph(), {}, TypeError, "from_networkx"),
        (7, {}, TypeError, "not a int"),
        (COLUMNS, {"source": "x", "target": "payee"}, pathlace.InputError, "has `payer`"),
        (COLUMNS, {"types": {"x": "text"}}, pathlace.InputError, "`types` names `x`"),
        (COLUMNS, {"types": {"amount": float}}, TypeError, "`types` is a dict"),
        (COLUMNS, {"sep": ","}, TypeError, "no keyword `sep`"),
        (COLUMNS, {"threads": 0}, pathlace.InputError, "`threads`"),
        (COLUMNS, {"timeout": float("nan")}, pathlace.InputError, "positive number"),
        (COLUMNS, {"max_memory": "lots"}, pathlace.InputError, "max_memory: expected a size"),
        ([("a", 1)], {"integer_ids": True}, pathlace.InputError, "`a` is none"),
        ("nowhere.csv", {}, FileNotFoundError, "nowhere.csv"),
    ],
)
def test_bad_input_is_refused_with_its_cause(table, options, error, message):
    with pytest.raises(error, match=message):
        pathlace.from_edges(table, **options)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("name", [int, "v{}".format])
def test_networkx_agrees_on_what_is_reached_and_how_far(kind, name):
    theirs = kind()
    theirs.add_nodes_from(map(name, range(30)), colour="red")
    for a, b, weight in np.random.default_rng(1).integers(1, 30, (45, 3)).tolist():
        theirs.add_edge(name(a), name(b), weight=weight)
    ours = pathlace.from_networkx(theirs)
    lengths = nx.all_pairs_dijkstra_path_length(theirs)
    expected = sorted((a, b, length) for a, row in lengths for b, length in row.items())
    assert edges(ours, "SELECT ?a ?b DISTANCE WHERE { ?a edge* ?b } BY weight") == expected
    assert ours.info()["vertex_properties"] == {"colour": "text"}


def test_networkx_labels_are_attributes_or_keys():
    graph = nx.DiGraph([("a", "b", {"relation": "p", "source": "a book", "how": "q"})])
    assert edges(pathlace.from_networkx(graph, label="how"), "q") == [("a", "b")]
    assert edges(pathlace.from_networkx(graph), '(p WHERE source = "a book")') == [("a", "b")]
    keyed = nx.MultiDiGraph([("a", "b", "is_a", {}), ("a", "b", "part_of", {})])
    assert pathlace.from_networkx(keyed).info()["labels"] == {"is_a": 1, "part_of": 1}


def test_other_nodes_are_named_by_their_text_unless_two_share_it():
    assert edges(pathlace.from_networkx(nx.DiGraph([((0, 1), 2)]))) == [("(0, 1)", "2")]
    with pytest.raises(pathlace.InputError, match="1 and '1' would have one name"):
        pathlace.from_networkx(nx.DiGraph([(1, "1")]))


def test_texts_that_a_file_would_read_otherwise_get_a_remark():
    ends = {"source": ["3M", "b"], "target": ["b", "c"]}
    with pytest.warns(pathlace.DataWarning, match="`3M ` and `3M` are two vertices"):
        pathlace.from_edges({**ends, "target": ["b", "3M "]})
    for kind, cells in [("times", ["2/15/2024", "10/1/2024"]), ("numbers", ["12,500.00", "9.50"])]:
        with pytest.warns(pathlace.Note, match=f"`x` looks like {kind}, .* with `types`"):
            pathlace.from_edges({**ends, "x": cells})
        pathlace.from_edges({**ends, "x": cells}, types={"x": "text"})
