//! Valid RDF that is seldom seen, and what is lost to RDF that is not valid.
#![cfg(feature = "rdf")]

mod common;

use common::{read, read_all, refusal};
use pathlace_graph_io::ReadOptions;

const NAMESPACES: &str = r#"xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:e="e:""#;

#[test]
fn unusual_spellings_are_read() {
    for (text, expected) in [
        ("<e:a> <e:p> \"\0\" .".into(), r#"<e:a> <e:p> "\u0000""#),
        ("@prefix e:<e:>.\ne:a e:p e:b .".into(), "<e:a> <e:p> <e:b>"),
        (
            format!(
                "<rdf:Description {NAMESPACES} rdf:about=\"e:a\">\r\n<e:p>1\r\n2</e:p></rdf:Description>"
            ),
            r#"<e:a> <e:p> "1\n2""#,
        ),
        (
            format!(
                "<!-- it's -->\n<!DOCTYPE rdf:RDF [<!ENTITY x 'e:'>\n<!-- <!ENTITY x \"old:\"> -->]><rdf:RDF {NAMESPACES}><rdf:Description rdf:about=\"&x;a\" e:p=\"it's\"/></rdf:RDF>"
            ),
            "<e:a> <e:p> \"it's\"",
        ),
    ] {
        assert_eq!(read(&text).edges(), expected, "{text}");
    }
}

#[test]
fn skipping_tells_how_much_is_lost() {
    let skipping =
        |text: &str| read_all(&[("file", text)], ReadOptions::new().skip_bad_lines(true)).unwrap();
    let good = "e:x e:p e:y, e:z .\n";
    let bad_iri = skipping("@prefix e: <e:> .\ne:a e:p e:b ;\n e:p <e:c d> ;\n e:p e:e .\n");
    assert_eq!(bad_iri.edges(), "<e:a> <e:p> <e:b>; <e:a> <e:p> <e:e>");
    assert!(
        bad_iri.said.starts_with("line 3: skipped")
            && bad_iri.said.ends_with("1 bad line skipped in all"),
        "{}",
        bad_iri.said
    );

    let broken =
        skipping(&format!("@prefix e: <e:> .\ne:a e:p no:b ;\n e:p e:c ;\n e:p e:d .\n{good}"));
    assert_eq!(broken.edges(), "<e:x> <e:p> <e:y>; <e:x> <e:p> <e:z>");
    assert!(
        broken.said.contains("lost too, to line 4")
            && broken.said.ends_with("3 bad lines skipped in all"),
        "{}",
        broken.said
    );

    let about = |iri| format!("<rdf:Description rdf:about=\"{iri}\" e:p=\"1\"/>\n");
    let xml = format!("<rdf:RDF {NAMESPACES}>\n{}{}</rdf:RDF>", about("e:a b"), about("e:c"));
    assert!(refusal(&xml, ReadOptions::new()).contains("line 2"));
    assert_eq!(skipping(&xml).edges(), "<e:c> <e:p> \"1\"");
}
