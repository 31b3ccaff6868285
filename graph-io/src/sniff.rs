//! Tells a file's format from its start, and from its name only where that leaves a doubt.

use crate::Format;
use crate::error::Fault;
use crate::foreign::Foreign;
use crate::format::stem_and_extension;
use crate::text::{first_line, lines_of};

/// The format of a file that starts with `head`, if that is not text.
pub(crate) fn binary(head: &[u8]) -> Result<Option<Format>, Fault> {
    match head {
        [b'P', b'K', 3, 4, ..] => Ok(Some(Format::Xlsx)),
        [b'P', b'A', b'R', b'1', ..] if head.contains(&0) => Ok(Some(Format::Parquet)),
        _ if head.starts_with(b"PATHLACE") && head.contains(&0) => {
            Err(Fault::whole("this is one file of a store; name the store's directory"))
        }
        _ => Foreign::of_binary(head).map_or(Ok(None), |foreign| Err(foreign.into())),
    }
}

/// The format of the text file `name` that starts with `head`. Telling contents outrank the
/// name, except that the name chooses among the plain RDF formats.
pub(crate) fn text(name: &str, head: &str) -> Result<Format, Fault> {
    let head = head.trim_start();
    let named = stem_and_extension(name).1.parse::<Format>().ok();
    if let Some(format) =
        xml(head, named)?.or_else(|| json(head, named)).or_else(|| bracketed(head))
    {
        return Ok(format);
    }
    let mut lines = lines_of(head)
        .map(str::trim)
        .filter(|line| !line.is_empty() && !line.starts_with(['#', '%', '!']));
    let first = lines.next().unwrap_or_default();
    let mut pairs = [first].into_iter().chain(lines.clone()).zip(lines);
    if first.starts_with("format-version:")
        || pairs.any(|(line, next)| line == "[Term]" && next.starts_with("id:"))
    {
        return Ok(Format::Obo);
    }
    if let Some(foreign) = Foreign::of_text(head, first) {
        return Err(foreign.into());
    }
    if ["adjlist", "adj"].contains(&stem_and_extension(name).1) {
        return Err(Foreign::AdjacencyList.into());
    }
    // Its own parser says best what is wrong with such a file.
    let has_brackets = lines_of(head).take(3).any(|line| line.trim_start().starts_with(['{', '[']));
    if let Some(json @ (Format::Json | Format::JsonLines)) = named.filter(|_| has_brackets) {
        return Ok(json);
    }
    let named = named.filter(|named| named.is_plain_rdf() || *named == Format::Sif);
    Ok(match (named, plain_rdf(head)) {
        (Some(named), Some(_)) if named.is_plain_rdf() && named != Format::NTriples => named,
        (Some(Format::NTriples), Some(Format::Turtle)) if !head.contains("@prefix") => {
            Format::NTriples
        }
        (named, found) => found.or(named).unwrap_or(Format::Csv),
    })
}

fn xml(head: &str, named: Option<Format>) -> Result<Option<Format>, Fault> {
    let mut rest = head;
    // Declarations, comments, and the entities of a document type.
    while rest.starts_with("<?") || rest.starts_with("<!") {
        let after = if rest.starts_with("<!--") {
            rest.split_once("-->").map_or("", |split| split.1)
        } else {
            &rest[1..]
        };
        rest = after.find('<').map_or("", |next| &after[next..]);
    }
    let root = rest.strip_prefix('<').and_then(|rest| rest.split('>').next()).unwrap_or_default();
    let name = root
        .split(char::is_whitespace)
        .next()
        .filter(|name| !name.contains('/'))
        .unwrap_or_default();
    let is_xml =
        rest.len() < head.len() || root.contains("xmlns") && !name.is_empty() || name == "html";
    let is_owl_xml = root.contains("/2002/07/owl#") && !root.contains(":about");
    match name.rsplit(':').next().unwrap_or_default() {
        "graphml" => Ok(Some(Format::GraphMl)),
        "gexf" => Ok(Some(Format::Gexf)),
        "RDF" => Ok(Some(Format::RdfXml)),
        _ if !is_xml => Ok(None),
        "Ontology" if is_owl_xml => Err(Foreign::Owl("OWL/XML").into()),
        _ if head.contains("XGMML") => Err(Foreign::XGMML.into()),
        "html" => Err(Foreign::Other("a web page", "download the raw file instead").into()),
        // The root of RDF/XML may be any resource.
        _ if head.contains("/1999/02/22-rdf-syntax-ns#") || named == Some(Format::RdfXml) => {
            Ok(Some(Format::RdfXml))
        }
        _ => Err(Foreign::Other(
            "XML other than GraphML, GEXF and RDF/XML",
            "export it as one of those, or as CSV",
        )
        .into()),
    }
}

fn json(head: &str, named: Option<Format>) -> Option<Format> {
    let bare = String::from_iter(head.chars().filter(|c| !c.is_whitespace()).take(3));
    let is_named = matches!(named, Some(Format::Json | Format::JsonLines | Format::JsonLd));
    let starts_so = ["{\"", "[{", "[[\""].iter().any(|start| bare.starts_with(start));
    let is_list = bare.starts_with("[\"")
        && outer_keys(first_line(head).0).1.is_some_and(|rest| rest.trim().is_empty());
    if !(starts_so || is_list || is_named && bare.starts_with(['{', '['])) {
        return None;
    }
    let (keys, rest) = outer_keys(head);
    let has = |names: &[&str]| names.iter().any(|name| keys.contains(name));
    let holds_a_graph = has(&[
        "nodes",
        "vertices",
        "edges",
        "links",
        "relationships",
        "elements",
        "graphs",
        "adjacency",
    ]);
    let is_one_line = rest.is_some_and(|rest| first_line(head).0.len() >= head.len() - rest.len());
    let is_followed = rest.is_some_and(|rest| !rest.trim().is_empty());
    let is_one_record = head.starts_with('{') && !holds_a_graph && !head[1..].contains(['[', '{']);
    Some(match () {
        () if named == Some(Format::JsonLd) => Format::JsonLd,
        () if is_one_line && is_followed => Format::JsonLines,
        () if has(&["@context", "@graph", "@id"])
            && (!holds_a_graph || has(&["@graph", "@id"])) =>
        {
            Format::JsonLd
        }
        () if is_one_line
            && (is_one_record || named == Some(Format::JsonLines) && !holds_a_graph) =>
        {
            Format::JsonLines
        }
        () => Format::Json,
    })
}

/// The keys of the outermost objects of the first JSON value, and the text after that if it ends in `head`.
fn outer_keys(head: &str) -> (Vec<&str>, Option<&str>) {
    let (mut keys, mut depth, mut string, mut is_escaped) = (Vec::new(), 0, None, false);
    let outermost = if head.starts_with('[') { 2 } else { 1 };
    for (at, byte) in head.bytes().enumerate() {
        match (string, byte) {
            (Some(start), b'"') if !is_escaped => {
                let is_key = depth == outermost && head[at + 1..].trim_start().starts_with(':');
                keys.extend(is_key.then(|| &head[start..at]));
                string = None;
            }
            (None, b'"') => string = Some(at + 1),
            (None, b'{' | b'[') => depth += 1,
            (None, b'}' | b']') if depth == 1 => return (keys, Some(&head[at + 1..])),
            (None, b'}' | b']') => depth -= 1,
            _ => {}
        }
        is_escaped = byte == b'\\' && !is_escaped;
    }
    (keys, None)
}

/// DOT and GML, which both have comments and then the word `graph`.
fn bracketed(head: &str) -> Option<Format> {
    let mut rest = head;
    loop {
        rest = match rest.split(char::is_whitespace).next()? {
            word if word.starts_with("/*") => rest.split_once("*/")?.1,
            word if word.starts_with('#') || word.starts_with("//") => first_line(rest).1,
            "Creator" | "creator" | "Version" | "version" | "comment" => {
                let value = rest.split_once(char::is_whitespace)?.1.trim_start();
                match value.strip_prefix('"') {
                    Some(inside) => inside.split_once('"')?.1,
                    None => value.split_once(char::is_whitespace)?.1,
                }
            }
            _ => break,
        }
        .trim_start();
    }
    let (before, _) = rest.split_once(['{', '['])?;
    let is_gml = rest[before.len()..].starts_with('[');
    let lower = before.to_lowercase();
    let lower = lower.strip_prefix("strict").unwrap_or(&lower).trim_start();
    let name = lower.strip_prefix("di").unwrap_or(lower).strip_prefix("graph")?;
    let is_name = name.trim().starts_with('"')
        || name.is_empty()
        || name.starts_with(char::is_whitespace) && name.split_whitespace().count() <= 1;
    match is_gml {
        true => (before.trim_end() == "graph").then_some(Format::Gml),
        false => is_name.then_some(Format::Dot),
    }
}

fn plain_rdf(head: &str) -> Option<Format> {
    let mut lines = head
        .split(['\n', '\r'])
        .map(str::trim)
        .filter(|line| !line.is_empty() && !line.starts_with('#'));
    let line = lines.clone().next()?;
    let words = Vec::from_iter(line.split_whitespace().take(3));
    let is_iri = |word: &str| word.starts_with('<') && word.contains('>');
    // `@prefix ex:<…>.` needs no space, and its IRI may be on the next line.
    let (keyword, rest) = line.split_at(line.find([' ', '\t', '<', ':']).unwrap_or(line.len()));
    let (prefix, iri) = rest.split_at(rest.find('<').unwrap_or(rest.len()));
    let declares = match (&*keyword.to_lowercase(), prefix.trim()) {
        ("@prefix", prefix) => prefix.ends_with(':'),
        ("prefix", prefix) => prefix.ends_with(':') && iri.contains('>'),
        ("@base" | "base", prefix) => prefix.is_empty() && iri.contains('>'),
        _ => false,
    };
    let is_term = |word: &str| is_iri(word) || word.starts_with("_:");
    let states = is_term(words[0])
        && (words.get(1).is_some_and(|word| is_iri(word) || *word == "a")
            && line.ends_with(['.', ';', ','])
            || line.ends_with('{'));
    let has_four_terms = |line: &str| {
        let plain = line
            .split_once('"')
            .zip(line.rsplit_once('"'))
            .map(|(front, back)| format!("{} x{}", front.0, back.1));
        let terms = Vec::from_iter(
            plain.as_deref().unwrap_or(line).trim_end_matches('.').split_whitespace().map(is_term),
        );
        line.ends_with('.') && matches!(terms[..], [true, true, _, true])
    };
    (declares || states).then(|| match () {
        () if !declares && lines.clone().any(has_four_terms) => Format::NQuads,
        () if lines.any(|line| !line.contains('"') && line.ends_with(['{', '}'])) => Format::TriG,
        () => Format::Turtle,
    })
}
