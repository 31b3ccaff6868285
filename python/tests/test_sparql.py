import datetime
import io

import pytest

import pathlace

TURTLE = """@prefix : <http://e/> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
:ada :knows :tim ; :name "Ada"@en ; :age 36 ; :born "1815-12-10"^^xsd:date .
:tim :knows :sue ; :name "Tim" ; :age 7.5 .
"""


@pytest.fixture
def people():
    return pathlace.read(io.StringIO(TURTLE), format="turtle")


def test_literals_come_as_values_and_vertices_as_in_other_answers(people):
    query = "SELECT ?x ?n ?a ?b { ?x :name ?n ; :age ?a OPTIONAL { ?x :born ?b } } ORDER BY ?x"
    assert list(people.sparql(query)) == [
        ("<http://e/ada>", "Ada", 36.0, datetime.datetime(1815, 12, 10)),
        ("<http://e/tim>", "Tim", 7.5, None),
    ]
    assert next(iter(people.sparql(query, terms=True)))[1] == '"Ada"@en'
    assert people.query(":tim :knows ?x").value == people.sparql("SELECT * {:tim :knows ?x}").value
    mixed = people.sparql("SELECT ?o { :tim ?p ?o }")
    assert sorted(mixed.to_polars()["o"]) == ["7.5", "<http://e/sue>", "Tim"]


def test_each_form(people):
    assert people.sparql("ASK { :ada :knows+ :sue }").value is True
    assert people.sparql("SELECT (COUNT(*) AS ?n) { ?x :knows+ ?y }").value == 3
    triples = people.sparql("CONSTRUCT { ?y :knownBy ?x } { ?x :knows ?y }").to_pandas()
    assert (list(triples), len(triples)) == (["subject", "predicate", "object"], 2)


def test_binding_comes_before_filters_groups_and_limits(people):
    bind = {"x": [":tim", "<http://e/nobody>"]}
    assert people.sparql("SELECT (COUNT(*) AS ?n) { ?x :knows+ ?y }", bind).value == 1
    assert people.sparql("SELECT ?a { ?x :age ?a } ORDER BY DESC(?a) LIMIT 1", bind).value == 7.5
    assert not people.sparql("ASK { ?x :age ?a FILTER(?a > 10) }", bind)
    with pytest.raises(pathlace.QueryError, match=r"\?z"):
        people.sparql("SELECT * { ?x :age ?a }", {"z": ":tim"})
    with pytest.raises(pathlace.QueryError, match="`tim } ` cannot be bound"):
        people.sparql("SELECT * { ?x :age ?a }", {"x": "tim } "})


def test_integer_ids_stay_integers(ring):
    assert list(ring.sparql("SELECT ?y { ?x :edge/:edge ?y }", {"x": 3})) == [(5,)]


def test_updates_and_their_errors(people):
    changes = people.sparql_update(
        "DELETE {?x :knows ?y} INSERT {?y :knows ?x} WHERE {?x :knows ?y}"
    )
    assert (changes.added, changes.removed) == (2, 2) and people.query(":sue :knows+ :ada")
    with pytest.raises(pathlace.QueryError, match="sparql_update"):
        people.sparql("INSERT DATA { :a :b :c }")
    with pytest.raises(pathlace.QueryError, match=r"line 2, column \d+\n.*\n2 \| "):
        people.sparql("SELECT *\n{ ?x ?y }")
