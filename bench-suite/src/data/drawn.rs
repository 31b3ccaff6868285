//! Workloads for any graph, drawn from a seed.
//!
//! A class has templates, whose capitals are filled with random labels, and whose constants with random
//! vertices. A draw is kept by the sizes of its answer and of its parts alone, and never by a time. So
//! every machine gets the same queries, and none is chosen because it suits us.

use std::collections::{BTreeMap, HashMap};

use anyhow::{Result, bail};
use pathlace_graph_core::{Direction, Graph, Label};
use pathlace_planner::{Answer, Planner};
use pathlace_query_lang::{Expr, Name, Query};
use rand::seq::{IndexedRandom, IteratorRandom};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::{Case, Workload};

/// A label with fewer edges gives queries that are over before they have begun.
const LEAST_EDGES: usize = 1000;
const LEAST_ROWS: u64 = 1000;

/// The peers list what they count. Beyond this many pairs, two of them would rarely finish.
const MOST_PAIRS: u64 = 50_000_000;

/// Above this many edges a peer takes seconds for all pairs, so there are fewer such queries.
const LARGE_GRAPH: usize = 10_000_000;

/// A template that so many draws do not fill is taken not to fit the graph.
const DRAWS: usize = 400;

/// So many vertices with an edge of each label are kept, to draw constants from.
const SAMPLED_ENDS: usize = 500;

struct Class {
    name: &'static str,
    /// How many queries, on a small and on a large graph.
    sizes: [usize; 2],
    /// `$` is a constant. The queries of a batch have `;` between them.
    templates: &'static [&'static str],
}

const CLASSES: [Class; 8] = [
    Class {
        name: "anchored",
        sizes: [21, 21],
        templates: &[
            "?x A/B* $",
            "?x A* $",
            "$ A+ ?x",
            "?x (A|B)* $",
            "$ A/B* ?x",
            "$ A/B ?x",
            "$ A/^A ?x",
            "$ A{1,3} ?x",
        ],
    },
    Class {
        name: "closure",
        sizes: [7, 3],
        templates: &["A+", "A{2,4}", "A/B*", "(A|B)+", "(A/B)+", "A*/B", "A/B+/C"],
    },
    Class {
        name: "shared",
        sizes: [7, 2],
        templates: &["A/B+ ; B+/C", "A/B+/C ; D/B+/C ; A/B+/D", "A/(B/C)+ ; D/(B/C)+ ; (B/C)+/D"],
    },
    // The twelve of the CPQx paper. A small letter is a label that may be followed backward.
    Class {
        name: "conjunctive",
        sizes: [12, 4],
        templates: &[
            "(a/b)&c",
            "a/b",
            "(a/b)&(c/d)",
            "(a/b)&id",
            "(a/b/c)&id",
            "((a/b)&c)/d",
            "(a/b/c/d)&id",
            "a/b/c/d",
            "(a/b)&(c/d)&e",
            "((a/b)&(c/d))/e",
            "((a/b)&(c/d))/((e/f)&g)",
            "(a/^a)&(b/^b)&(c/^c)&id",
        ],
    },
    Class { name: "point", sizes: [24, 24], templates: &["$ A+ $", "$ (A/B)+ $"] },
    Class {
        name: "ordered",
        sizes: [24, 24],
        templates: &["$ _*/A/_* $", "$ _*/A/_*/B/_* $", "$ _*/A/_*/B/_*/C/_* $"],
    },
    Class {
        name: "paths",
        sizes: [6, 3],
        templates: &[
            "PATHS ACYCLIC ?x A{2} ?y",
            "PATHS ACYCLIC ?x A{3} ?y",
            "PATHS ACYCLIC ?x A{2,4} ?y",
            "PATHS ACYCLIC ?x A{5} ?y",
        ],
    },
    Class {
        name: "joins",
        sizes: [7, 3],
        templates: &[
            "?x a ?y . ?y b ?z . ?x c ?z",
            "?x a ?y . ?y b ?z . ?z c ?w",
            "SELECT ?x { ?x a ?y . ?y B+ ?z . ?z c ?w }",
            "?x a ?y . ?y b ?z . ?x c ?w . ?w d ?z",
            "?x a ?y . ?y B+ ?z . ?x c ?z",
            "?x A ?y . ?x B ?z . ?x C ?w",
        ],
    },
];

pub(super) fn classes() -> impl Iterator<Item = &'static str> {
    CLASSES.iter().map(|class| class.name)
}

pub(super) fn workloads(graph: &Graph, is_wanted: impl Fn(&str) -> bool) -> Result<Vec<Workload>> {
    let mut drawer = Drawer::new(graph);
    let classes = (0..).zip(&CLASSES).filter(|(_, class)| is_wanted(class.name));
    let workload = |(seed, class): (u64, &Class)| {
        drawer.rng = Pcg64Mcg::seed_from_u64(seed);
        Ok(Workload::of_units(class.name, drawer.units(class)?))
    };
    classes.map(workload).collect()
}

struct Drawer<'g> {
    graph: &'g Graph,
    labels: Vec<Label>,
    /// The sources of random edges of each label, so that a hub comes up as often as a log would have it.
    sources: BTreeMap<Label, Vec<&'g str>>,
    counts: HashMap<String, Option<u64>>,
    rng: Pcg64Mcg,
}

impl<'g> Drawer<'g> {
    fn new(graph: &'g Graph) -> Self {
        let mut rng = Pcg64Mcg::seed_from_u64(0);
        let labels =
            graph.labels().filter(|&label| graph.label_statistics(label).edges >= LEAST_EDGES);
        let labels = Vec::from_iter(labels);
        let sample = |&label: &Label| {
            let ends = graph.vertices().flat_map(|vertex| {
                std::iter::repeat_n(
                    vertex,
                    graph.neighbours(vertex, label, Direction::Forward).len(),
                )
            });
            let ends = ends.choose_multiple(&mut rng, SAMPLED_ENDS);
            (label, ends.into_iter().map(|vertex| graph.vertex_name(vertex)).collect())
        };
        Self {
            graph,
            sources: labels.iter().map(sample).collect(),
            labels,
            counts: HashMap::new(),
            rng,
        }
    }

    /// The templates take turns, for as long as any gives something new.
    fn units(&mut self, class: &Class) -> Result<Vec<Vec<Case>>> {
        let wanted = class.sizes[usize::from(self.graph.edge_count() > LARGE_GRAPH)];
        let mut templates = std::collections::VecDeque::from(class.templates.to_vec());
        let mut units = Vec::<Vec<Case>>::new();
        while let Some(template) =
            templates.pop_front().filter(|_| units.len() < wanted && !self.labels.is_empty())
        {
            for _ in 0..DRAWS {
                if let Some(unit) = self.draw(template)?.filter(|unit| !units.contains(unit)) {
                    units.push(unit);
                    templates.push_back(template);
                    break;
                }
            }
        }
        Ok(units)
    }

    fn draw(&mut self, template: &str) -> Result<Option<Vec<Case>>> {
        let (text, labels) = self.fill(template);
        if text.contains('$') {
            return Ok(self.with_constants(&text, &labels)?.map(|case| vec![case]));
        }
        let mut unit = Vec::<Case>::new();
        for text in text.split(" ; ") {
            let is_new = unit.iter().all(|case| case.text != text);
            match self.fitting_count(text)?.filter(|_| is_new) {
                Some(count) => unit.push(Case { text: text.to_owned(), count }),
                None => return Ok(None),
            }
        }
        Ok(Some(unit))
    }

    /// Puts labels for the words of one letter, and tells which in their order.
    fn fill(&mut self, template: &str) -> (String, Vec<Label>) {
        let (mut chosen, mut labels, mut text) = (HashMap::new(), Vec::new(), String::new());
        for piece in template.split_inclusive(|sign: char| !sign.is_alphabetic() && sign != '?') {
            let (word, rest) = piece
                .split_at(piece.find(|sign: char| !sign.is_alphabetic()).unwrap_or(piece.len()));
            if word.len() != 1 {
                text += piece;
                continue;
            }
            let (label, is_backward) = *chosen.entry(word).or_insert_with(|| {
                let may_turn = word.starts_with(char::is_lowercase);
                (
                    *self.labels.choose(&mut self.rng).expect("there is one"),
                    may_turn && self.rng.random(),
                )
            });
            labels.push(label);
            // Two turns undo each other.
            if is_backward {
                text = text.strip_suffix('^').map_or_else(|| format!("{text}^"), String::from);
            }
            text += &format!("{}{rest}", Name::new(self.graph.label_name(label)));
        }
        (text, labels)
    }

    /// The source is that of a random edge, and the target is one that the path leads to from there.
    /// Where both are constants, every other draw leads there from another source, and is mostly false.
    fn with_constants(&mut self, text: &str, labels: &[Label]) -> Result<Option<Case>> {
        let [first, path, last] = Vec::from_iter(text.split(' '))[..] else {
            bail!("`{text}` is no atom")
        };
        if !self.repeats_are_real(&Expr::parse(path, self.graph)?)? {
            return Ok(None);
        }
        let sources = &self.sources[&labels[0]];
        let [source, other] =
            [(); 2].map(|()| Name::new(sources.choose(&mut self.rng).expect("it has edges")));
        let Answer::Rows { mut rows, .. } =
            Planner::new(self.graph).answer(&format!("{source} {path} ?x"))?
        else {
            bail!("`{path}` gives no rows")
        };
        rows.sort();
        let Some(target) = rows.choose(&mut self.rng).map(|row| Name::new(&row[0])) else {
            return Ok(None);
        };
        let text = match (first, last) {
            ("$", "$") => {
                format!("{} {path} {target}", if self.rng.random() { source } else { other })
            }
            ("$", _) => format!("{source} {path} ?x"),
            _ => format!("?x {path} {target}"),
        };
        Ok(self.count(&text)?.map(|count| Case { text, count }))
    }

    /// Whether all that `expr` repeats can follow itself.
    fn repeats_are_real(&mut self, expr: &Expr) -> Result<bool> {
        if let Expr::Repeat(body, _) = expr {
            let body = body.to_path(self.graph);
            if self.count(&format!("ASK {{ ?x ({body})/({body}) ?y }}"))? == Some(0) {
                return Ok(false);
            }
        }
        expr.children().iter().try_fold(true, |all, part| Ok(all && self.repeats_are_real(part)?))
    }

    /// The count of a query with no constants, unless it is trivial or a part of it is too large.
    fn fitting_count(&mut self, text: &str) -> Result<Option<u64>> {
        let query: Query = text.parse()?;
        for atom in query.atoms() {
            let expr = Expr::bind(atom.path(), self.graph)?;
            // The rewrites have made less of it, as of `(a/b)&(a/b)`.
            let is_diminished = expr.to_path(self.graph).to_string().matches(['&', '/']).count()
                < atom.path().to_string().matches(['&', '/']).count();
            if is_diminished || !self.repeats_are_real(&expr)? || !self.parts_fit(&expr)? {
                return Ok(None);
            }
        }
        let stretches = query
            .atoms()
            .windows(2)
            .filter(|pair| pair[0].ends().iter().any(|end| pair[1].ends().contains(end)));
        for pair in stretches {
            if self.count(&Query::pattern(pair.to_vec())?.to_string())?.is_none() {
                return Ok(None);
            }
        }
        Ok(self.count(text)?.filter(|&count| count >= LEAST_ROWS))
    }

    /// Whether each part of `expr`, and each start of a sequence, has some pairs and not too many.
    fn parts_fit(&mut self, expr: &Expr) -> Result<bool> {
        for part in expr.children() {
            if !self.parts_fit(part)? {
                return Ok(false);
            }
        }
        for length in 1..=expr.factors().len() {
            let start = Expr::sequence(expr.factors()[..length].to_vec()).to_path(self.graph);
            if matches!(self.count(&format!("?x {start} ?y"))?, None | Some(0)) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// None if there are too many.
    fn count(&mut self, text: &str) -> Result<Option<u64>> {
        if let Some(&known) = self.counts.get(text) {
            return Ok(known);
        }
        let limited = format!("COUNT {text} LIMIT {}", MOST_PAIRS + 1);
        let Answer::Count(count) = Planner::new(self.graph).answer(&limited)? else {
            bail!("`{text}` has no count")
        };
        Ok(*self.counts.entry(text.to_owned()).or_insert((count <= MOST_PAIRS).then_some(count)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::generated::hierarchy;

    #[test]
    fn a_class_is_the_same_whichever_others_are_drawn() {
        let graph = hierarchy(8000).unwrap();
        let all = workloads(&graph, |_| true).unwrap();
        assert!(all.iter().all(|workload| workload.units().len() >= 3));
        let alone = workloads(&graph, |class| class == "point").unwrap().remove(0);
        assert!(all.iter().any(|workload| workload.cases == alone.cases));
        assert!([0, 1].iter().all(|&truth| alone.cases.iter().any(|case| case.count == truth)));
    }
}
