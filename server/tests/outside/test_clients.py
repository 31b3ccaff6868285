"""SPARQLWrapper, rdflib and curl, as they come."""

import json
import subprocess

import pytest
import SPARQLWrapper as wrapper
from rdflib import Dataset, Graph, Literal, Namespace
from rdflib.plugins.stores.sparqlstore import SPARQLStore, SPARQLUpdateStore
from SPARQLWrapper.SPARQLExceptions import QueryBadFormed, Unauthorized

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

EX = Namespace("http://example.org/")
MARKUP = '</literal><b a="1">&amp; é\t"\r\n,'
DATA = f"""
@prefix : <{EX}> .
:ada :knows :tim ; :says {json.dumps(MARKUP)}@en ; :age 36 .
:tim :knows :sue .
:old {{ :sue :likes :ada }}
"""
FRIENDS = "SELECT ?x { :ada :knows+ ?x } ORDER BY ?x"
CHAINS = "CONSTRUCT { ?x :reaches ?y } { ?x :knows+ ?y }"


@pytest.fixture
def url(tmp_path, command, serve):
    (tmp_path / "a.trig").write_text(DATA)
    (tmp_path / "token").write_text("sesame\n")
    command("import", tmp_path / "a.trig", "--into", tmp_path / "store")
    with serve(tmp_path / "store", "--allow-updates", "--token-file", tmp_path / "token") as url:
        yield url


def wrapped(url, text, returning=wrapper.XML):
    client = wrapper.SPARQLWrapper(f"{url}sparql", f"{url}update", returnFormat=returning)
    client.setQuery(text)
    return client


@pytest.mark.parametrize(
    "method, body",
    [("GET", wrapper.URLENCODED), ("POST", wrapper.URLENCODED), ("POST", wrapper.POSTDIRECTLY)],
)
def test_sparqlwrapper_asks_in_each_way(url, method, body):
    client = wrapped(url, "SELECT ?s { :ada :says ?s FILTER(CONTAINS(?s, 'é')) }", wrapper.JSON)
    client.setMethod(method)
    client.setRequestMethod(body)
    [row] = client.queryAndConvert()["results"]["bindings"]
    assert row["s"] == {"type": "literal", "value": MARKUP, "xml:lang": "en"}


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_sparqlwrapper_gets_each_format(url):
    def ask(*arguments):
        return wrapped(url, *arguments).queryAndConvert()

    assert len(ask(FRIENDS).getElementsByTagName("uri")) == 2
    assert ask(FRIENDS, wrapper.CSV).split() == [b"x", EX.sue.encode(), EX.tim.encode()]
    assert ask(FRIENDS, wrapper.TSV).decode().split() == ["?x", EX.sue.n3(), EX.tim.n3()]
    assert ask("ASK { :ada :knows+ :sue }", wrapper.JSON)["boolean"] is True
    as_xml, as_turtle = ask(CHAINS), Graph().parse(data=ask(CHAINS, wrapper.TURTLE))
    assert set(as_xml) == set(as_turtle) and (EX.ada, EX.reaches, EX.sue) in as_xml
    with pytest.raises(QueryBadFormed, match="the prefix `no:` is not declared"):
        ask("SELECT * { ?x no:such ?y }")


def test_sparqlwrapper_updates_with_the_token_as_its_password(url):
    client = wrapped(url, "INSERT DATA { :sue :knows :joe }")
    client.setMethod("POST")
    with pytest.raises(Unauthorized):
        client.query()
    client.setCredentials("anyone", "sesame")
    client.query()
    assert wrapped(url, "ASK { :ada :knows+ :joe }", wrapper.JSON).queryAndConvert()["boolean"]


@pytest.mark.parametrize(
    "method, returning", [("GET", "xml"), ("POST", "json"), ("POST_FORM", None)]
)
def test_rdflib_reads_it_as_a_graph(url, method, returning):
    graph = Graph(SPARQLStore(f"{url}sparql", method=method, returnFormat=returning))
    assert len(graph) == 5
    assert graph.value(EX.ada, EX.says) == Literal(MARKUP, lang="en")
    assert graph.value(EX.ada, EX.age) == Literal(36)
    assert [row.x for row in graph.query(FRIENDS)] == [EX.sue, EX.tim]
    assert len(graph.query("SELECT ?y { ?x :knows+ ?y }", initBindings={"x": EX.tim})) == 1


def test_rdflib_constructs_and_changes_named_graphs(url):
    store = SPARQLUpdateStore(f"{url}sparql", f"{url}update", auth=("anyone", "sesame"))
    assert len(Graph(store).query(CHAINS).graph) == 3
    old, new = Graph(store, EX.old), Graph(store, EX.new)
    new.add((EX.joe, EX.says, Literal(MARKUP)))
    assert set(old) == {(EX.sue, EX.likes, EX.ada)}
    old.remove((None, EX.likes, None))
    assert (len(old), set(new)) == (0, {(EX.joe, EX.says, Literal(MARKUP))})
    assert EX.new in {graph.identifier for graph in Dataset(store).graphs()}


def test_rdf_xml_holds_blank_nodes_and_plain_names(tmp_path, serve):
    (tmp_path / "a.csv").write_text("source,label,target\nSmith John,goes to,1\nb,knows,c\n")
    with serve(tmp_path / "a.csv") as url:
        text = "CONSTRUCT { ?s ?p ?o . [] ?p [] } { ?s ?p ?o }"
        as_xml = wrapped(url, text).queryAndConvert()
        as_turtle = Graph().parse(data=wrapped(url, text, wrapper.TURTLE).queryAndConvert())
    assert len(as_xml) == 4 and set(as_xml.predicates()) == set(as_turtle.predicates())


def curl(*arguments):
    line = ["curl", "--silent", "--fail-with-body", "--noproxy", "*", *arguments]
    done = subprocess.run(line, capture_output=True, text=True)
    return done.returncode, done.stdout


def test_curl_queries_and_updates(url):
    update = ["--data-urlencode", "update=DELETE DATA { :tim :knows :sue }", f"{url}update"]
    assert curl(*update)[0] == 22
    assert curl(*update, "--oauth2-bearer", "sesame") == (0, '{"inserted":0,"deleted":1}\n')
    query = ["--get", "--data-urlencode", f"query={FRIENDS}", f"{url}sparql"]
    assert curl(*query, "--header", "Accept: text/csv") == (0, f"x\n{EX.tim}\n")
    assert curl("--data-urlencode", "query=COUNT :knows+", f"{url}query") == (0, '{"count":1}\n')


@pytest.mark.parametrize("version, statuses", [("--http1.1", [18]), ("--http1.0", [55, 56])])
def test_curl_can_tell_an_answer_that_was_cut_off(tmp_path, serve, version, statuses):
    (tmp_path / "ring.tsv").write_text(
        "".join(f"{v}\tp\t{(v + 1) % 99999}\n" for v in range(99999))
    )
    with serve(tmp_path / "ring.tsv", "--timeout=3") as url:
        query = ["--data-urlencode", "query=SELECT * { ?x :p+ ?y }", f"{url}sparql?output=csv"]
        status, _ = curl(*query, version, "--limit-rate", "20M", "--output", tmp_path / "rows")
    assert status in statuses and (tmp_path / "rows").stat().st_size > 0
