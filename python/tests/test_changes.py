"""Updates, indexes and stores."""

import pandas as pd
import pytest

import pathlace


@pytest.fixture(params=["in memory", "a store"])
def graph(request, tmp_path):
    frame = pd.DataFrame({"source": [1, 1, 2], "target": [2, 2, 3], "km": [5, 6, 7]})
    graph = pathlace.from_edges(frame)
    if request.param == "a store":
        graph.save(tmp_path / "store")
        return pathlace.read(tmp_path / "store")
    return graph


def test_an_update_deletes_and_then_inserts(graph):
    changes = graph.update(insert=[(3, 4, {"km": 1})], delete=[(2, 3), (8, 9)])
    assert changes == pathlace.Changes(1, 1, 1, records_added=1, records_removed=1)
    assert graph.update(delete_records=[(1, 2, {"km": 5})]).records_removed == 1
    assert sorted(graph.query("(edge WHERE km < 6)")) == [(3, 4)]
    with pytest.warns(pathlace.Note, match="written anew"):
        graph.update(vertices=[{"id": 4, "name": "four"}])
    graph.compact()
    assert graph.query("SELECT ?y.name WHERE { 3 edge ?y }").value == "four"


def test_a_table_for_an_update_is_read_as_the_first_was(tmp_path):
    frame = pd.DataFrame({"from": [1], "to": [2]})
    pathlace.from_edges(frame, source="to", target="from").save(tmp_path)
    graph = pathlace.read(tmp_path)
    graph.update(insert=frame + 1, delete=[(2, 1)])
    graph.update(insert=[{"from": 3, "to": 4}])
    assert sorted(graph.query("edge")) == [(3, 2), (4, 3)]


def test_sparql_cannot_give_a_graph_of_integers_another_name(graph):
    with pytest.raises(pathlace.InputError, match="`a` is none"):
        graph.sparql_update("INSERT DATA { :3 :edge :a }")
    assert graph.sparql_update("INSERT DATA { :3 :edge :4 }").added == 1
    assert sorted(graph.query("edge")) == [(1, 2), (2, 3), (3, 4)]


def test_removed_vertices_do_not_spoil_integer_ids(graph):
    graph.update(insert=[(n, n + 1) for n in range(10, 30)], delete=[(2, 3)])
    for _ in range(2):
        assert len({*graph.query("edge+")}) == 1 + 20 * 21 // 2
        graph.compact()


@pytest.mark.parametrize(
    ("bad", "message"), [([(4, "x")], "`x` is none"), ([(4, 5, {"km": "far"})], "`far` in `km`")]
)
def test_a_refused_update_changes_nothing(graph, bad, message):
    with pytest.raises(pathlace.InputError, match=message):
        graph.update(insert=bad, delete=[(1, 2)])
    assert sorted(graph.query("edge")) == [(1, 2), (2, 3)]


def test_indexes_are_built_set_back_rebuilt_saved_and_dropped(graph, tmp_path):
    assert graph.add_index("rlc", kernels="edge").is_current
    with pytest.warns(pathlace.Note, match=r"graph\.compact\(\) rebuilds"):
        graph.update(insert=[(3, 4)])
    assert [index.changed_labels for index in graph.indexes()] == [["edge"]]
    graph.save(tmp_path / "copy")
    graph.compact()
    for one in (graph, pathlace.read(tmp_path / "copy")):
        assert one.indexes()[0].is_current and one.query("1 edge+ 4", engine="rlc")
        assert repr(one.explain("1 edge+ 4", engine="rlc")).count("rlc:") > 0
    graph.drop_index("rlc")
    assert graph.indexes() == []
    with pytest.raises(pathlace.InputError, match="`interests` is for cpq"):
        graph.add_index("rlc", interests="edge/edge")
    with pytest.raises(pathlace.QueryError, match="the nearest is `edge`"):
        graph.add_index("cpq", interests=["egde/edge"])


def test_advice_can_be_applied():
    graph = pathlace.from_edges([(n, n * m % 997) for n in range(997) for m in (2, 3, 5)])
    [advice] = graph.advise([f"{n} (edge/edge)+ 3" for n in range(200)], apply=True)
    assert (advice.kind, advice.kernels, advice.queries) == ("rlc", ["edge/edge"], 200)
    assert [index.kind for index in graph.indexes()] == ["rlc"]


def test_a_store_keeps_what_it_is_given(tmp_path):
    store = tmp_path / "store"
    pathlace.from_edges([(1, 2)]).save(store)
    one, other = pathlace.read(store), pathlace.read(store)
    one.update(insert=[(2, 3)])
    assert not other.query("edge/edge") and other.refresh()
    assert list(other.query("edge/edge")) == [(1, 3)]
    with pytest.raises(pathlace.StoreError, match="add replace=True"):
        pathlace.from_edges([("a", "b")]).save(store)
    with pytest.raises(pathlace.InputError, match="do not apply"):
        pathlace.read(store, undirected=True)
    one.save(store, replace=True)
    assert sorted(pathlace.read(store).query("edge")) == [(1, 2), (2, 3)]


def test_a_damaged_store_is_an_error_wherever_it_is_met(tmp_path):
    pathlace.from_edges([(f"v{n}", f"v{n * 7919 % 50021}") for n in range(50021)]).save(tmp_path)
    [file] = [one for one in tmp_path.iterdir() if one.stat().st_size > 100_000]
    sound = file.read_bytes()
    for at in range(1000, len(sound), len(sound) // 12):
        file.write_bytes(sound[:at] + bytes([sound[at] ^ 1]) + sound[at + 1 :])
        try:
            assert len(set(pathlace.read(tmp_path).query("edge|^edge"))) > 100_000
        except pathlace.StoreError as error:
            assert "damaged" in str(error)
            return
    pytest.fail("no damage was met")
