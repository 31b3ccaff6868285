//! The algebra as section 18 of the specification words it, on lists, for the few expressions that tests use.

use std::collections::{BTreeMap, BTreeSet};

use spargebra::algebra::{
    AggregateExpression, Expression, GraphPattern, PropertyPathExpression as Path,
};
use spargebra::term::{NamedNodePattern, TermPattern};

pub(crate) type Solution = BTreeMap<String, String>;

/// The graph of the last is empty if it has no name.
pub(crate) type Quad = [String; 4];

#[derive(Clone, Copy)]
pub(crate) struct Naive<'n> {
    pub(crate) quads: &'n [Quad],
    /// None for the union.
    pub(crate) graph: Option<&'n str>,
    /// What EXISTS has put in for variables.
    pub(crate) outer: &'n Solution,
}

fn merge(a: &Solution, b: &Solution) -> Option<Solution> {
    let agree = a.iter().all(|(name, term)| b.get(name).is_none_or(|other| other == term));
    agree.then(|| a.clone().into_iter().chain(b.clone()).collect())
}

fn join(left: &[Solution], right: &[Solution]) -> Vec<Solution> {
    left.iter().flat_map(|a| right.iter().filter_map(|b| merge(a, b))).collect()
}

fn distinct<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    BTreeSet::from_iter(items).into_iter().collect()
}

/// A constant, or else the name of a variable.
fn end(term: &TermPattern) -> Result<String, String> {
    match term {
        TermPattern::Variable(_) | TermPattern::BlankNode(_) => Err(term.to_string()),
        _ => Ok(term.to_string()),
    }
}

fn bind(ends: &[Result<String, String>], terms: &[&String]) -> Option<Solution> {
    ends.iter().zip(terms).try_fold(Solution::new(), |solution, (end, &term)| match end {
        Ok(constant) => (constant == term).then_some(solution),
        Err(name) => merge(&solution, &[(name.clone(), term.clone())].into()),
    })
}

impl Naive<'_> {
    fn triples(&self) -> Vec<[&String; 3]> {
        let seen = self.quads.iter().filter(|quad| self.graph.is_none_or(|name| name == quad[3]));
        distinct(seen.map(|[s, p, o, _]| [s, p, o]))
    }

    /// The pairs of `path`, as a bag. A path with no edge also holds at the ends that are `given`.
    fn pairs(&self, path: &Path, given: [Option<&String>; 2]) -> Vec<[String; 2]> {
        let steps = |test: &dyn Fn(&String) -> bool| {
            distinct(
                self.triples()
                    .into_iter()
                    .filter(|triple| test(triple[1]))
                    .map(|[s, _, o]| [s.clone(), o.clone()]),
            )
        };
        let nodes = self
            .triples()
            .into_iter()
            .flat_map(|[s, _, o]| [s, o])
            .chain(given.into_iter().flatten());
        let loops = nodes.map(|node| [node.clone(), node.clone()]);
        let compose = |first: &[[String; 2]], second: &[[String; 2]]| {
            let onward = |[s, middle]: &[String; 2]| {
                Vec::from_iter(
                    second
                        .iter()
                        .filter(|pair| pair[0] == *middle)
                        .map(|pair| [s.clone(), pair[1].clone()]),
                )
            };
            Vec::from_iter(first.iter().flat_map(onward))
        };
        let closure = |path| {
            let step = self.pairs(path, [given[0], given[1].filter(|_| given[0].is_none())]);
            (0..6).fold(distinct(step.clone()), |all, _| {
                distinct(compose(&all, &step).into_iter().chain(all))
            })
        };
        match path {
            Path::NamedNode(iri) => steps(&|p| *p == iri.to_string()),
            Path::NegatedPropertySet(iris) => {
                steps(&|p| iris.iter().all(|iri| *p != iri.to_string()))
            }
            Path::Reverse(path) => {
                self.pairs(path, [given[1], given[0]]).into_iter().map(|[s, o]| [o, s]).collect()
            }
            Path::Sequence(a, b) => {
                compose(&self.pairs(a, [given[0], None]), &self.pairs(b, [None, given[1]]))
            }
            Path::Alternative(a, b) => [self.pairs(a, given), self.pairs(b, given)].concat(),
            Path::ZeroOrOne(path) => distinct(loops.chain(self.pairs(path, given))),
            Path::ZeroOrMore(path) => distinct(loops.chain(closure(path))),
            Path::OneOrMore(path) => closure(path),
        }
    }

    /// None for an error.
    fn value(&self, expression: &Expression, solution: &Solution) -> Option<String> {
        let truth = |truth: bool| Some(oxrdf::Literal::from(truth).to_string());
        let test = |part| self.value(part, solution).map(|value| Some(value) == truth(true));
        match expression {
            Expression::Variable(variable) => solution.get(&variable.to_string()).cloned(),
            Expression::NamedNode(iri) => Some(iri.to_string()),
            Expression::Bound(variable) => truth(solution.contains_key(&variable.to_string())),
            Expression::Equal(a, b) => truth(self.value(a, solution)? == self.value(b, solution)?),
            Expression::Not(part) => truth(!test(part)?),
            Expression::Or(a, b) => match [test(a), test(b)] {
                [Some(true), _] | [_, Some(true)] => truth(true),
                [a, b] => truth(a? | b?),
            },
            Expression::And(a, b) => match [test(a), test(b)] {
                [Some(false), _] | [_, Some(false)] => truth(false),
                [a, b] => truth(a? & b?),
            },
            Expression::Exists(pattern) => {
                truth(!Naive { outer: solution, ..*self }.solutions(pattern).is_empty())
            }
            other => panic!("{other} is not known here"),
        }
    }

    fn holds(&self, expression: &Expression, solution: &Solution) -> bool {
        self.value(expression, solution).is_some_and(|value| value.contains("true"))
    }

    pub(crate) fn solutions(&self, pattern: &GraphPattern) -> Vec<Solution> {
        let outer = [self.outer.clone()];
        match pattern {
            GraphPattern::Bgp { patterns } => {
                patterns.iter().fold(outer.to_vec(), |all, triple| {
                    let ends = [&triple.subject, &triple.predicate.clone().into(), &triple.object]
                        .map(end);
                    join(
                        &all,
                        &Vec::from_iter(
                            self.triples().iter().filter_map(|terms| bind(&ends, terms)),
                        ),
                    )
                })
            }
            GraphPattern::Path { subject, path, object } => {
                let ends = [subject, object].map(end);
                let pairs = self.pairs(path, ends.each_ref().map(|end| end.as_ref().ok()));
                join(
                    &outer,
                    &Vec::from_iter(pairs.iter().filter_map(|[s, o]| bind(&ends, &[s, o]))),
                )
            }
            GraphPattern::Values { variables, bindings } => {
                let row = |row: &Vec<Option<_>>| {
                    variables
                        .iter()
                        .zip(row)
                        .filter_map(|(name, term)| {
                            Some((name.to_string(), ToString::to_string(term.as_ref()?)))
                        })
                        .collect()
                };
                join(&outer, &Vec::from_iter(bindings.iter().map(row)))
            }
            GraphPattern::Join { left, right } => {
                join(&self.solutions(left), &self.solutions(right))
            }
            GraphPattern::Union { left, right } => {
                [self.solutions(left), self.solutions(right)].concat()
            }
            GraphPattern::LeftJoin { left, right, expression } => {
                let right = self.solutions(right);
                let extended = |solution: Solution| {
                    let mut all = join(std::slice::from_ref(&solution), &right);
                    all.retain(|both| expression.iter().all(|test| self.holds(test, both)));
                    if all.is_empty() { vec![solution] } else { all }
                };
                self.solutions(left).into_iter().flat_map(extended).collect()
            }
            GraphPattern::Minus { left, right } => {
                let (mut shared, mut own) = (Vec::new(), Vec::new());
                left.on_in_scope_variable(|variable| own.push(variable));
                right.on_in_scope_variable(|variable| {
                    shared.extend(own.contains(&variable).then(|| variable.to_string()));
                });
                let right = self.solutions(right);
                let removes = |a: &Solution, b: &Solution| {
                    merge(a, b).is_some()
                        && shared.iter().any(|name| a.contains_key(name) && b.contains_key(name))
                };
                self.solutions(left)
                    .into_iter()
                    .filter(|a| !right.iter().any(|b| removes(a, b)))
                    .collect()
            }
            GraphPattern::Filter { expr, inner } => {
                self.solutions(inner).into_iter().filter(|own| self.holds(expr, own)).collect()
            }
            GraphPattern::Extend { inner, variable, expression } => {
                let extend = |mut solution: Solution| {
                    solution.extend(
                        self.value(expression, &solution)
                            .map(|value| (variable.to_string(), value)),
                    );
                    solution
                };
                self.solutions(inner).into_iter().map(extend).collect()
            }
            GraphPattern::Graph { name, inner } => {
                let names = distinct(
                    self.quads.iter().map(|quad| &quad[3]).filter(|name| !name.is_empty()),
                );
                let ends = [end(&NamedNodePattern::clone(name).into())];
                let within = |name: &String| {
                    join(
                        &Naive { graph: Some(name), ..*self }.solutions(inner),
                        &Vec::from_iter(bind(&ends, &[name])),
                    )
                };
                names.into_iter().flat_map(within).collect()
            }
            GraphPattern::Project { inner, variables } => {
                let project = |mut solution: Solution| {
                    solution.retain(|name, _| variables.iter().any(|own| own.to_string() == *name));
                    solution
                };
                let inner = Naive { outer: &project(self.outer.clone()), ..*self }.solutions(inner);
                join(&outer, &Vec::from_iter(inner.into_iter().map(project)))
            }
            GraphPattern::Distinct { inner } => distinct(self.solutions(inner)),
            GraphPattern::Group { inner, variables, aggregates } => {
                let mut groups = BTreeMap::from_iter(
                    variables.is_empty().then(|| (Solution::new(), Vec::new())),
                );
                for solution in self.solutions(inner) {
                    let key = solution
                        .iter()
                        .filter(|(name, _)| variables.iter().any(|own| own.to_string() == **name));
                    groups
                        .entry(key.map(|(name, term)| (name.clone(), term.clone())).collect())
                        .or_default()
                        .push(solution);
                }
                let counted = |(mut key, rows): (Solution, Vec<Solution>)| {
                    for (variable, aggregate) in aggregates {
                        let count = match aggregate {
                            AggregateExpression::CountSolutions { .. } => rows.len(),
                            AggregateExpression::FunctionCall { expr, .. } => {
                                distinct(rows.iter().filter_map(|row| self.value(expr, row))).len()
                            }
                        };
                        key.insert(
                            variable.to_string(),
                            oxrdf::Literal::from(count as u64).to_string(),
                        );
                    }
                    key
                };
                groups.into_iter().map(counted).collect()
            }
            other => panic!("{other} is not known here"),
        }
    }
}
