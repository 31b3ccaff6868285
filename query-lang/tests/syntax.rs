//! Parsing, printing and error messages.

use pathlace_graph_core::properties::Time;
use pathlace_graph_core::{Graph, GraphBuilder, Naming};
use pathlace_query_lang::{Binder, Error, Expr, Name, Path, Query, testing};
use proptest::prelude::*;

fn message(text: &str) -> String {
    text.parse::<Query>().unwrap_err().to_string()
}

proptest! {
    #![proptest_config(testing::config(500))]

    #[test]
    fn printed_queries_parse_back(query in testing::queries(testing::paths(), 3), limit: u64) {
        let query = if limit % 2 == 0 { query.counted().limited(limit) } else { query };
        prop_assert_eq!(query.to_string().parse(), Ok(query.clone()));
        let json = serde_json::to_string(&query).unwrap();
        prop_assert_eq!(serde_json::from_str::<Query>(&json).unwrap(), query);
    }

    #[test]
    fn printed_queries_on_properties_parse_back(query in prop_oneof![testing::table_queries(), testing::path_queries()], counted: bool) {
        let query = if counted { query.counted() } else { query };
        prop_assert_eq!(query.to_string().parse(), Ok(query.clone()));
        let json = serde_json::to_string(&query).unwrap();
        prop_assert_eq!(serde_json::from_str::<Query>(&json).unwrap(), query);
    }

    #[test]
    fn any_name_parses_back(text in prop_oneof![".*", "[a-c_.:id\\\\\"\\x00\\n]{0,4}"]) {
        let path = Path::label(text.as_str());
        prop_assert_eq!(path.to_string().parse(), Ok(path));
        prop_assert_eq!(Name::new(&text).resolve(&Naming::Plain).unwrap().into_owned(), text);
    }

    #[test]
    fn any_text_gives_a_query_or_a_message(
        text in "((count|limit|paths|any|ask|prefix|where|not|in|by|order|cycles|shortest|!=|[~=>-]|a:|a|5|é|\\?x|<b>|[\"(){}\\[\\].,!^*/|&@<\n]) ?){0,7}"
    ) {
        match text.parse::<Query>() {
            Ok(query) => prop_assert_eq!(query.to_string().parse(), Ok(query)),
            Err(Error::Syntax(error)) => prop_assert!(error.annotated().contains("column")),
            Err(other) => prop_assert!(false, "{other}"),
        }
    }
}

#[test]
fn keywords_win_only_where_they_fit() {
    for (text, meaning) in [
        ("knows limit 5", "?source knows ?target LIMIT 5"),
        ("?x count all", "?x count all"),
        ("count p ?y", "count p ?y"),
        ("Count p", "COUNT ?source p ?target"),
        ("ask{2}", "?source ask{2} ?target"),
        ("paths any p ?y", "PATHS ALL WALK any p ?y"),
        ("paths any shortest p ?y", "PATHS ANY WALK shortest p ?y"),
        ("a p b . limit 3", "a p b LIMIT 3"),
        ("a p b . limit 3 c", "a p b . limit 3 c"),
        ("prefix e: <http://e/> e:a e:p* $x. # why", "<http://e/a> <http://e/p>* ?x"),
        ("select distinct ?x ?x where{?x ^p*/q{,2} 'b}", ""),
        ("हिन्दी p? ?y", "हिन्दी p? ?y"),
        ("a by b", "a by b"),
        ("cycles p q", "cycles p q"),
        ("count cycles p", "count cycles p"),
        ("count cycles p+ by last", "COUNT CYCLES p+ BY \"last\""),
        ("paths shortest 3 a", "PATHS ALL WALK shortest 3 a"),
        ("paths shortest 3 a p b", "PATHS SHORTEST 3 WALK a p b"),
        ("paths shortest 1 a p b", "PATHS ANY SHORTEST WALK a p b"),
        ("?x p ?y . order by ?x", "?x p ?y . order by ?x"),
        ("?x p ?y . order by ?x desc", "?x p ?y ORDER BY ?x DESC"),
        ("?x in ?y . not in ?x", "?x in ?y . not in ?x"),
        (
            "[where <a>]/[where b]/[p where]/(where)",
            "?source [where <a>]/[where b]/[p where]/where ?target",
        ),
        (
            "<a> (p where w<-2 and not=1e+2)/<q> <b>",
            "<a> (p WHERE w < -2 AND \"not\" = 100.0)/<q> <b>",
        ),
        ("[where w<2 or w>3]", "?source [WHERE w < 2 OR w > 3] ?target"),
    ] {
        assert_eq!(text.parse::<Query>().map(|q| q.to_string()).unwrap_or_default(), meaning);
    }
}

#[test]
fn errors_name_the_place_and_the_cause() {
    for (text, expected) in [
        ("?x (a/b ?y", "expected `)`, found `?y` at column 9"),
        ("?x p", "expected a variable or a name at column 5"),
        ("p//q", "expected a path, found `/` at column 3"),
        ("a p\n\"b", "expected `\"` to close the quote at line 2, column 1"),
        ("p{3,2}", "lower bound above its upper bound at column 3"),
        ("p{99999999999999999999}", "64 bits"),
        (r#""C:\x""#, "unknown escape at column 1"),
        ("?x ?p ?y", "variable as a label at column 4"),
        ("SELECT ?z { ?x p ?y }", "?z is selected but does not occur in the pattern at column 8"),
        ("PATHS a [q*]/p+ ?y", "infinitely many walks at column 15"),
        ("PATHS TRAIL a p&q ?y", "no single path at column 16"),
        ("ASK { ?x p ?y . FILTER(?x < 3) }", "`FILTER`"),
        ("ASK { ?x p ?y OPTIONAL { ?y q ?z } }", "`OPTIONAL`"),
        ("SELECT * { {?x p ?y} UNION {?x q ?y} }", "`UNION`"),
        ("SELECT * { ?x p ?y } group by ?x", "`GROUP BY`"),
        (
            "SELECT ?x { ?x p ?y } ORDER BY ?y",
            "`?y`, which is not a column of the answer at column 23",
        ),
        ("?x p ?y BY w", "the query has none of them at column 9"),
        ("?x ~p ?y", "to take its own from at column 4"),
        ("(p WHERE t > PREVIOUS t)+", "these hold only one at column 14; put the repeat inside"),
        (
            "(p+ WHERE w > 1 OR t > PREVIOUS t)",
            "outermost ANDs of a condition on edges at column 24",
        ),
        ("[WHERE t > PREVIOUS t]", "outermost ANDs"),
        ("((p&q)+ WHERE t > PREVIOUS t)", "cannot stand under PREVIOUS"),
        ("(p WHERE c = FR)", "found `FR` at column 14; text and times go in double quotes"),
        ("(p WHERE c = 'FR')", "in double quotes"),
        ("(p WHERE t > 2024-03-01)", "in double quotes"),
        ("(p WHERE c = null)", "IS NULL"),
        ("?x p ?y . ?z != ?x", "?z is in a filter, but in no atom outside NOT at column 11"),
        ("SELECT ?z { ?x p ?y . NOT { ?y p ?z } }", "?z is selected"),
        (
            "SELECT DISTANCE { ?x p ?y . ?y p ?z }",
            "one atom, and no COUNT, SUM, MIN or MAX beside it at column 8",
        ),
        ("PATHS ?x p ?y . ?y p ?z", "PATHS has one atom"),
        ("SELECT COUNT(*) { ?x p ?y }", "COUNT SELECT"),
        ("ASK { ?x p ?y ; q ?z }", "`;` list"),
        ("ASK { ?x p ?y , ?z }", "`,` list"),
        ("Acme, Inc _+ ?x", "a name with a comma in double quotes"),
        ("Ann Lee knows+ ?x", "a name with spaces goes in double quotes"),
        ("?x knows+ Ann Lee", "a name with spaces goes in double quotes"),
        ("a (p WHERE due date > 1) ?x", "a name with spaces goes in double quotes"),
        ("a (p+ WHERE t < PREVIOUS t + 30 days) ?x", "has no unit at column 33; for times"),
        ("SELECT ?x SUM(amount) { ?x p ?y }", "those of edges can only be tested"),
    ] {
        assert!(message(text).contains(expected), "{text}: {}", message(text));
    }
    let Err(Error::Syntax(error)) = "?x (a/b ?y".parse::<Query>() else { panic!("it is wrong") };
    assert!(error.annotated().ends_with("1 | ?x (a/b ?y\n  |         ^^"), "{}", error.annotated());
}

#[test]
fn huge_queries_are_refused_at_once() {
    assert!(message(&"(".repeat(50_000)).contains("nested deeper"));
    assert!(message(&format!("p{}", "*".repeat(50_000))).contains("nested deeper"));
    for opening in ["(", "not "] {
        assert!(message(&format!("(p where {}", opening.repeat(50_000))).contains("nested deeper"));
    }
    assert!(message(&format!("a p b . {}", "not { ".repeat(50_000))).contains("nested deeper"));
    assert!(message(&"a/".repeat(600_000)).contains("longer than"));
    assert!(message(&"?x p ?y . ".repeat(1000)).contains("atoms"));
    let graph = Graph::from_triples([("a", "p", "b")]).unwrap();
    for text in ["p{4000000000}", "((p{1000}){1000}){1000}"] {
        assert_eq!(Expr::parse(text, &graph), Err(Error::TooManySteps));
    }
    assert!(Expr::parse("p{1,4000000000}", &graph).is_ok());
}

#[test]
fn rdf_names_become_terms() {
    let naming = Naming::Rdf(vec![("xsd".into(), "http://www.w3.org/2001/XMLSchema#".into())]);
    let term = |text: &str| match text.parse() {
        Ok(Path::Label(name)) => name.resolve(&naming).map(String::from),
        other => panic!("{other:?}"),
    };
    assert_eq!(term("\"a\\tb\"@EN").unwrap(), "\"a\\tb\"@en");
    assert_eq!(term("\"x\"^^xsd:string").unwrap(), "\"x\"");
    assert_eq!(term("-7"), term("\"-7\"^^xsd:integer"));
    assert!(term("a").unwrap().ends_with("#type>"));
    assert!(term("foaf:knows").unwrap_err().to_string().contains("PREFIX foaf:"));
}

#[test]
fn binding_reports_unknown_and_ambiguous_names() {
    let graph = Graph::from_triples([("ada", "knows", "tim"), ("ada", "id", "7")]).unwrap();
    let mut binder = Binder::new(&graph);
    binder.path(&"konws/[_ Tim]/konws".parse().unwrap()).unwrap();
    let unknown = binder.into_unknown_names();
    let nearest = Vec::from_iter(unknown.iter().map(|name| name.nearest(&graph)));
    assert_eq!(nearest, [Some("knows"), Some("tim")]);
    assert_eq!(Expr::parse("id", &graph), Err(Error::AmbiguousId));
    assert!(Expr::parse("\"id\"|()", &graph).is_ok());
}

#[test]
fn a_name_that_holds_the_word_is_nearer_than_a_short_stranger() {
    let graph = Graph::from_triples([("3M", "p", "Acme, Inc."), ("Annabel", "p", "Ana")]).unwrap();
    let mut binder = Binder::new(&graph);
    binder.path(&"[p Acme]/[p Ann]".parse().unwrap()).unwrap();
    let unknown = binder.into_unknown_names();
    assert!(unknown.iter().map(|name| name.nearest(&graph)).eq([Some("Acme, Inc."), Some("Ana")]));
}

#[test]
fn an_error_about_a_property_lists_them_all() {
    let mut builder = GraphBuilder::new();
    let time = Time::parse("2024-03-01").unwrap();
    builder.add_record(["a", "p", "b"], &[("amount", 5.into()), ("when", time.into())]).unwrap();
    let graph = builder.build();
    for (text, cause) in [
        ("(p WHERE amont > 1)", "edges have no property `amont` (the nearest is `amount`)"),
        ("[WHERE amount > 1]", "vertices have no property `amount`"),
        ("(p WHERE amount = \"5\")", "of the type integer, and cannot be compared with \"5\""),
        ("(p WHERE when > \"March\")", "write a time as"),
        ("(p+ WHERE when > PREVIOUS amount)", "cannot be compared with `amount`"),
        ("PATHS a p b BY when", "BY adds up numbers"),
    ] {
        let message = text.parse::<Query>().unwrap().check(&graph).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
        assert!(
            message
                .ends_with("edges have `amount` (integer), `when` (time), and vertices have none"),
            "{message}"
        );
    }
}

#[test]
fn not_id_gets_a_hint() {
    let graph = Graph::from_triples([("a", "p", "b")]).unwrap();
    let mut binder = Binder::new(&graph);
    binder.path(&"p & !id".parse().unwrap()).unwrap();
    assert!(binder.into_unknown_names()[0].advice(&graph).unwrap().contains("`p & ~id`"));
}
