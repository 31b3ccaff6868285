//! Triple patterns and paths, and the order in which the parts of a group are joined.
//!
//! `/` and `|` keep duplicates and a repeat does not. So where duplicates matter, a sequence outside any
//! repeat becomes atoms that share a hidden variable, and an alternative becomes a union.

use pathlace_graph_core::Direction;
use pathlace_query_lang::{Name, Path};
use spargebra::algebra::{GraphPattern, PropertyPathExpression as Written};
use spargebra::term::NamedNodePattern;

use super::{Compiler, Want, flatten, union};
use crate::Result;
use crate::node::{Atom, End, JoinKind, Node, Operator, Slot, common, merged};

/// The planner takes 250 at most.
const MOST_ATOMS: usize = 200;

/// A part of a group, before it is known what is wanted of it.
enum Part<'q> {
    Atoms(Vec<Atom>),
    Triples([End; 3]),
    /// The sides of a `|`, between these ends.
    Alternatives([End; 2], Vec<&'q Written>),
    Settled(Node),
    Other(&'q GraphPattern),
}

fn slots_of<'e>(ends: impl IntoIterator<Item = &'e End>) -> Vec<Slot> {
    merged(&[], &Vec::from_iter(ends.into_iter().filter_map(|end| end.slot())))
}

impl Compiler<'_> {
    pub(super) fn group(&mut self, pattern: &GraphPattern, want: &Want) -> Result<Node> {
        let (mut leaves, mut parts) = (Vec::new(), Vec::new());
        flatten(pattern, &mut leaves, |own| {
            if let GraphPattern::Join { left, right } = own { Some([left, right]) } else { None }
        });
        for leaf in leaves {
            match leaf {
                GraphPattern::Bgp { patterns } => {
                    for triple in patterns {
                        let ends = [self.end(&triple.subject)?, self.end(&triple.object)?];
                        parts.push(match &triple.predicate {
                            NamedNodePattern::NamedNode(iri) => {
                                let path = Path::Label(self.label(iri)?);
                                self.atom(ends, path, None)
                            }
                            NamedNodePattern::Variable(variable) => Part::Triples([
                                ends[0],
                                End::Variable(self.slot(variable)),
                                ends[1],
                            ]),
                        });
                    }
                }
                GraphPattern::Path { subject, path, object } => {
                    let ends = [self.end(subject)?, self.end(object)?];
                    self.add_path(ends, path, want.is_bag, &mut parts)?;
                }
                other => parts.push(Part::Other(other)),
            }
        }
        self.join_parts(parts, want)
    }

    fn add_path<'q>(
        &mut self,
        ends: [End; 2],
        path: &'q Written,
        is_bag: bool,
        parts: &mut Vec<Part<'q>>,
    ) -> Result<()> {
        let is_split = is_bag || ends.iter().any(|&end| self.is_outside(end));
        match path {
            Written::Reverse(path) => self.add_path([ends[1], ends[0]], path, is_bag, parts)?,
            Written::Sequence(first, second) if is_split => {
                let middle = End::Variable(self.fresh_slot());
                self.add_path([ends[0], middle], first, is_bag, parts)?;
                self.add_path([middle, ends[1]], second, is_bag, parts)?;
            }
            Written::Alternative(..) if is_split => {
                parts.push(Part::Alternatives(ends, alternatives(path)));
            }
            _ => {
                let translated = self.path(path)?;
                parts.push(self.atom(ends, translated, Some(path)));
            }
        }
        Ok(())
    }

    fn is_outside(&self, end: End) -> bool {
        matches!(end, End::Constant(id) if self.terms.vertex(id).is_none())
    }

    /// A constant that is no vertex has only the path with no edge, to itself.
    fn atom(&mut self, ends: [End; 2], path: Path, written: Option<&Written>) -> Part<'static> {
        let Some(&outside @ End::Constant(id)) = ends.iter().find(|&&end| self.is_outside(end))
        else {
            return Part::Atoms(vec![Atom {
                ends,
                path,
                is_nullable: written.is_some_and(is_nullable),
            }]);
        };
        self.unknown.push((id, false));
        let holds = ends.iter().all(|&end| end == outside || end.slot().is_some())
            && written.is_some_and(|path| holds_outside(path, ends.map(|end| end == outside)));
        let columns = slots_of(&ends);
        let rows = Vec::from_iter(holds.then(|| vec![id; columns.len()]));
        Part::Settled(Node::values(columns, rows))
    }

    fn label(&mut self, iri: &oxrdf::NamedNode) -> Result<Name> {
        let id = self.terms.id(iri.into())?;
        self.unknown.extend(self.terms.label(id).is_none().then_some((id, true)));
        Ok(match self.terms.is_rdf {
            true => Name::iri(iri.as_str()),
            false => Name::iri(&self.terms.name(id).unwrap_or_default()),
        })
    }

    fn path(&mut self, path: &Written) -> Result<Path> {
        let mut all = |parts: Vec<&Written>| {
            parts.into_iter().map(|part| self.path(part)).collect::<Result<Vec<_>>>()
        };
        Ok(match path {
            Written::Sequence(..) => {
                let mut parts = Vec::new();
                flatten(path, &mut parts, |own| {
                    if let Written::Sequence(a, b) = own { Some([a, b]) } else { None }
                });
                Path::Sequence(all(parts)?)
            }
            Written::Alternative(..) => Path::Alternative(all(alternatives(path))?),
            Written::NamedNode(iri) => Path::Label(self.label(iri)?),
            Written::Reverse(path) => self.path(path)?.inverse(),
            Written::ZeroOrMore(path) => self.path(path)?.star(),
            Written::OneOrMore(path) => self.path(path)?.plus(),
            Written::ZeroOrOne(path) => self.path(path)?.optional(),
            Written::NegatedPropertySet(iris) if iris.is_empty() => Path::Any,
            Written::NegatedPropertySet(iris) => {
                // `!<none>` is how any predicate is written, so it is no mistake.
                let known = self.unknown.len();
                let names = iris
                    .iter()
                    .map(|iri| Ok((Direction::Forward, self.label(iri)?)))
                    .collect::<Result<_>>()?;
                self.unknown.truncate(known);
                Path::Except(names)
            }
        })
    }

    /// Starts with the part that is likely to be smallest, and goes on with those that it narrows down.
    fn join_parts(&mut self, parts: Vec<Part<'_>>, want: &Want) -> Result<Node> {
        let mut parts =
            Vec::from_iter(connected(parts).into_iter().map(|part| (self.slots_in(&part), part)));
        let mut joined = None::<Node>;
        while !parts.is_empty() {
            let bound = joined.as_ref().map_or(&self.outer, |node| &node.columns);
            let rank = |(slots, part): &(Vec<Slot>, Part<'_>)| {
                (
                    !slots.is_empty() && joined.is_some() && common(slots, bound).is_empty(),
                    part.breadth(),
                )
            };
            let (_, part) =
                parts.remove((0..parts.len()).min_by_key(|&at| rank(&parts[at])).unwrap_or(0));
            let later =
                parts.iter().fold(want.and(&self.outer), |want, (slots, _)| want.and(slots));
            let node = self.part(part, &later.and(bound))?;
            joined = Some(match joined {
                Some(left) => left.join(node.into(), JoinKind::Inner, &later.slots),
                None => self.with_outer(node),
            });
        }
        Ok(joined.unwrap_or_else(|| self.with_outer(Node::values(Vec::new(), vec![Vec::new()]))))
    }

    fn slots_in(&mut self, part: &Part<'_>) -> Vec<Slot> {
        match part {
            Part::Atoms(atoms) => slots_of(atoms.iter().flat_map(|atom| &atom.ends)),
            Part::Triples(ends) => slots_of(ends),
            Part::Alternatives(ends, _) => slots_of(ends),
            Part::Settled(node) => node.columns.clone(),
            Part::Other(pattern) => self.named_in(pattern),
        }
    }

    fn part(&mut self, part: Part<'_>, want: &Want) -> Result<Node> {
        let all = self.slots_in(&part);
        let columns = common(&want.slots, &all);
        Ok(match part {
            Part::Atoms(atoms) => {
                let hidden = Vec::from_iter(
                    all.into_iter().filter(|slot| want.is_bag && !columns.contains(slot)),
                );
                Node {
                    certain: columns.clone(),
                    columns,
                    is_distinct: hidden.is_empty(),
                    operator: Operator::Atoms { atoms, hidden },
                }
            }
            Part::Triples(ends) => Node {
                certain: columns.clone(),
                is_distinct: columns.len() == all.len(),
                columns,
                operator: Operator::Triples(ends),
            },
            Part::Alternatives(ends, sides) => {
                let side = |path| {
                    let mut parts = Vec::new();
                    self.add_path(ends, path, want.is_bag, &mut parts)?;
                    self.join_parts(parts, want)
                };
                union(sides.into_iter().map(side).collect::<Result<_>>()?, &columns)
            }
            Part::Settled(node) => node,
            Part::Other(pattern) => self.pattern(pattern, want)?,
        })
    }
}

impl Part<'_> {
    /// How large it tends to be, from 0.
    fn breadth(&self) -> u8 {
        let has_constant = |ends: &[End]| ends.iter().any(|end| end.slot().is_none());
        match self {
            Self::Settled(_) | Self::Other(GraphPattern::Values { .. }) => 0,
            // No bound variable reaches into these.
            Self::Other(GraphPattern::Slice { .. } | GraphPattern::Extend { .. }) => 1,
            Self::Atoms(atoms) if atoms.iter().any(Atom::has_constant) => 2,
            Self::Alternatives(ends, _) if has_constant(ends) => 2,
            Self::Triples(ends) if has_constant(ends) => 2,
            Self::Other(_) => 3,
            Self::Atoms(atoms) if !atoms.iter().any(Atom::has_repeat) => 4,
            Self::Alternatives(..) => 5,
            Self::Atoms(_) => 6,
            Self::Triples(_) => 7,
        }
    }
}

/// `parts`, with the atoms that variables connect put together.
fn connected(parts: Vec<Part<'_>>) -> Vec<Part<'_>> {
    let mut all = Vec::new();
    for part in parts {
        let Part::Atoms(mut atoms) = part else {
            all.push(part);
            continue;
        };
        let slots = slots_of(atoms.iter().flat_map(|atom| &atom.ends));
        all.retain_mut(|other| {
            let Part::Atoms(others) = other else { return true };
            let touches = others
                .iter()
                .flat_map(|atom| atom.ends)
                .any(|end| end.slot().is_some_and(|slot| slots.contains(&slot)));
            if touches && others.len() + atoms.len() <= MOST_ATOMS {
                atoms.splice(..0, others.drain(..));
            }
            !others.is_empty()
        });
        all.push(Part::Atoms(atoms));
    }
    all
}

fn alternatives(path: &Written) -> Vec<&Written> {
    let mut sides = Vec::new();
    flatten(path, &mut sides, |own| {
        if let Written::Alternative(a, b) = own { Some([a, b]) } else { None }
    });
    sides
}

fn is_nullable(path: &Written) -> bool {
    match path {
        Written::ZeroOrMore(_) | Written::ZeroOrOne(_) => true,
        Written::NamedNode(_) | Written::NegatedPropertySet(_) => false,
        Written::Reverse(path) | Written::OneOrMore(path) => is_nullable(path),
        Written::Sequence(a, b) => is_nullable(a) && is_nullable(b),
        Written::Alternative(a, b) => is_nullable(a) || is_nullable(b),
    }
}

/// Whether `path` leads from a term with no edge to itself. Between two variables it ranges over the
/// graph alone, so each part must touch an end that is `given`.
fn holds_outside(path: &Written, given: [bool; 2]) -> bool {
    given != [false; 2]
        && match path {
            Written::Reverse(path) => holds_outside(path, [given[1], given[0]]),
            Written::OneOrMore(path) => holds_outside(path, [given[0], !given[0]]),
            Written::Sequence(a, b) => {
                holds_outside(a, [given[0], false]) && holds_outside(b, [false, given[1]])
            }
            Written::Alternative(a, b) => holds_outside(a, given) || holds_outside(b, given),
            other => is_nullable(other),
        }
}
