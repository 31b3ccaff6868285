//! Parsing, printing and error messages.

use pathlace_graph_core::{Graph, Naming};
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
    fn any_name_parses_back(text in prop_oneof![".*", "[a-c_.:id\\\\\"\\x00\\n]{0,4}"]) {
        let path = Path::label(text.as_str());
        prop_assert_eq!(path.to_string().parse(), Ok(path));
        prop_assert_eq!(Name::new(&text).resolve(&Naming::Plain).unwrap().into_owned(), text);
    }

    #[test]
    fn any_text_gives_a_query_or_a_message(
        text in "((count|limit|paths|any|ask|prefix|a:|a|5|é|\\?x|<b>|[\"(){}\\[\\].,!^*/|&@<\n]) ?){0,7}"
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
        ("SELECT * { ?x p ?y } order by ?x", "`ORDER BY`"),
        ("ASK { ?x p ?y ; q ?z }", "`;` list"),
        ("ASK { ?x p ?y , ?z }", "`,` list"),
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
