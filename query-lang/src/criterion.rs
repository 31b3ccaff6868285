//! Conditions, bound to a graph's properties.
//!
//! A comparison with a constant becomes ranges of keys, found by binary search in the values' own
//! order. `NOT` is pushed down to the comparisons, where it picks the other ranges.

use std::cmp::Ordering;

use pathlace_graph_core::Graph;
use pathlace_graph_core::properties::{
    KeyRange, Kind, MISSING, Predicate, Properties, Property, Time, Value,
};

use crate::limits::MAX_DEPTH;
use crate::suggest::nearest;
use crate::{Comparison, Condition, Error, Literal, Result};

/// A bracket can hold an `OR` of `AND`s of a `NOT`.
const MAX_TREE_DEPTH: usize = 3 * (MAX_DEPTH + 1);

const ORDERS: [Ordering; 3] = [Ordering::Less, Ordering::Equal, Ordering::Greater];

/// A condition with no `PREVIOUS`, bound to a graph.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Criterion {
    predicate: Predicate,
    condition: Condition,
}

impl Criterion {
    /// The test of a record.
    pub fn predicate(&self) -> &Predicate {
        &self.predicate
    }

    /// As it was written.
    pub fn condition(&self) -> &Condition {
        &self.condition
    }
}

/// `property < PREVIOUS previous + offset`, or another such comparison, bound to a graph.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PreviousTest {
    places: [usize; 2],
    comparison: Comparison,
    offset: Literal,
}

impl PreviousTest {
    /// The property on its left, and that of the previous record.
    pub fn properties<'g>(&self, graph: &'g Graph) -> [Property<'g>; 2] {
        self.places.map(|place| graph.edge_properties().at(place))
    }

    /// How they are compared.
    pub fn comparison(&self) -> Comparison {
        self.comparison
    }

    /// What is added to the previous value. It is the integer 0 if nothing is.
    pub fn offset(&self) -> Value<'static> {
        self.offset.value().into_owned()
    }

    pub(crate) fn to_condition(&self, graph: &Graph) -> Condition {
        let [own, previous] = self.properties(graph).map(Property::name);
        Condition::previous(own, self.comparison, previous, self.offset.clone())
    }
}

/// The properties of a graph's edges, or those of its vertices.
#[derive(Clone, Copy)]
pub(crate) struct Schema<'g> {
    graph: &'g Graph,
    table: &'g Properties,
    owners: &'static str,
}

impl<'g> Schema<'g> {
    pub(crate) fn of_edges(graph: &'g Graph) -> Self {
        Self { graph, table: graph.edge_properties(), owners: "edges" }
    }

    pub(crate) fn of_vertices(graph: &'g Graph) -> Self {
        Self { graph, table: graph.vertex_properties(), owners: "vertices" }
    }

    pub(crate) fn property(self, name: &str) -> Result<Property<'g>> {
        self.table.find(name).ok_or_else(|| {
            let names = self.table.iter().map(Property::name);
            let meant = nearest(name, names, |name| name).filter(|_| self.table.iter().len() > 1);
            let meant =
                meant.map(|meant| format!(" (the nearest is `{meant}`)")).unwrap_or_default();
            Error::UnknownProperty(format!(
                "{} have no property `{name}`{meant}; {}",
                self.owners,
                self.listing()
            ))
        })
    }

    /// The property `name`, if its type `fits` the `purpose`.
    pub(crate) fn property_for(
        self,
        purpose: &str,
        name: &str,
        fits: fn(Kind) -> bool,
    ) -> Result<Property<'g>> {
        let property = self.property(name)?;
        match property.count() == 0 || fits(property.kind()) {
            true => Ok(property),
            false => Err(self.unlike(property, &format!("and {purpose}"))),
        }
    }

    fn listing(self) -> String {
        let list = |schema: Self| {
            let typed = schema
                .table
                .iter()
                .map(|property| format!("`{}` ({})", property.name(), property.kind()));
            let typed = Some(Vec::from_iter(typed).join(", ")).filter(|typed| !typed.is_empty());
            format!("{} have {}", schema.owners, typed.as_deref().unwrap_or("none"))
        };
        format!(
            "of properties, {}, and {}",
            list(Self::of_edges(self.graph)),
            list(Self::of_vertices(self.graph))
        )
    }

    fn unlike(self, property: Property<'_>, cause: &str) -> Error {
        let (name, kind) = (property.name(), property.kind());
        Error::UnlikeTypes(format!("`{name}` is of the type {kind}, {cause}; {}", self.listing()))
    }

    /// Binds the `AND` of `parts`.
    pub(crate) fn criterion(self, parts: Vec<Condition>) -> Result<Criterion> {
        let condition = Condition::all(parts);
        Ok(Criterion { predicate: self.predicate(&condition, true)?, condition })
    }

    /// The rows in which `condition` has the `truth` value, and so is not unknown.
    fn predicate(self, condition: &Condition, truth: bool) -> Result<Predicate> {
        let each = |parts: &[Condition]| {
            parts.iter().map(|part| self.predicate(part, truth)).collect::<Result<_>>()
        };
        Ok(match condition {
            Condition::Not(inner) => self.predicate(inner, !truth)?,
            Condition::And(parts) if truth => Predicate::All(each(parts)?),
            Condition::Or(parts) if !truth => Predicate::All(each(parts)?),
            Condition::And(parts) | Condition::Or(parts) => Predicate::Any(each(parts)?),
            Condition::IsNull(name) => {
                let range = if truth { KeyRange::new(MISSING, MISSING) } else { KeyRange::PRESENT };
                Predicate::Within(self.property(name)?.place(), vec![range])
            }
            Condition::Compare(name, comparison, literal) => {
                let property = self.property(name)?;
                let ranges = self.around(property, literal)?.into_iter().zip(ORDERS);
                let kept = ranges.filter(|&(_, order)| comparison.accepts(order) == truth);
                Predicate::Within(property.place(), joined(kept.map(|(range, _)| range).collect()))
            }
            Condition::In(name, literals) => {
                let property = self.property(name)?;
                let equal = literals
                    .iter()
                    .map(|literal| self.around(property, literal).map(|[_, equal, _]| equal));
                let equal = joined(equal.collect::<Result<_>>()?);
                Predicate::Within(property.place(), if truth { equal } else { between(&equal) })
            }
            Condition::Previous(..) => return Err(Error::MisplacedPrevious),
        })
    }

    /// The keys of `property` whose values are less than `literal`, equal to it, and greater.
    fn around(self, property: Property<'g>, literal: &Literal) -> Result<[KeyRange; 3]> {
        let value = match literal.value() {
            _ if property.count() == 0 => return Ok([KeyRange::EMPTY; 3]),
            Value::Text(text) if property.kind() == Kind::Time => {
                Time::parse(&text).map_or(Value::Missing, Value::Time)
            }
            value => value,
        };
        if property.decode(property.span().low()).compare(&value).is_none() {
            let advice = match property.kind() {
                Kind::Time => r#" (write a time as "2024-03-01" or "2024-03-01T08:00:00Z")"#,
                Kind::Text => " (if it holds numbers, give it that type when it is read)",
                _ => "",
            };
            return Err(
                self.unlike(property, &format!("and cannot be compared with {literal}{advice}"))
            );
        }
        Ok(property.partition(|own| own.compare(&value).expect("their types are alike")))
    }

    /// Splits `condition` into its comparisons with `PREVIOUS`, bound, and its other parts.
    pub(crate) fn split(
        self,
        condition: &Condition,
    ) -> Result<(Vec<PreviousTest>, Vec<Condition>)> {
        if condition.is_deeper_than(MAX_TREE_DEPTH) {
            return Err(Error::TooDeep);
        }
        let (mut tests, mut others) = (Vec::new(), Vec::new());
        for part in condition.conjuncts() {
            match part {
                Condition::Previous(own, comparison, previous, offset)
                    if self.owners == "edges" =>
                {
                    tests.push(self.previous_test([own, previous], *comparison, offset)?);
                }
                other => others.push(other.clone()),
            }
        }
        Ok((tests, others))
    }

    fn previous_test(
        self,
        [own, previous]: [&str; 2],
        comparison: Comparison,
        offset: &Literal,
    ) -> Result<PreviousTest> {
        let (own, previous) = (self.property(own)?, self.property(previous)?);
        if own.count().min(previous.count()) > 0 && !own.kind().is_like(previous.kind()) {
            return Err(
                self.unlike(own, &format!("and cannot be compared with `{}`", previous.name()))
            );
        }
        let can_add = offset.value().as_real().is_some_and(f64::is_finite)
            && (previous.kind().is_number()
                || previous.kind() == Kind::Time
                || previous.count() == 0);
        if offset.value() != Value::Integer(0) && !can_add {
            return Err(self.unlike(previous, &format!("and {offset} cannot be added to it")));
        }
        Ok(PreviousTest {
            places: [own.place(), previous.place()],
            comparison,
            offset: offset.clone(),
        })
    }
}

/// The same keys, as ascending ranges that do not touch.
fn joined(mut ranges: Vec<KeyRange>) -> Vec<KeyRange> {
    ranges.retain(|range| !range.is_empty());
    ranges.sort_unstable();
    ranges.dedup_by(|next, kept| {
        let touches = next.low() <= kept.high().saturating_add(1);
        if touches {
            *kept = KeyRange::new(kept.low(), kept.high().max(next.high()));
        }
        touches
    });
    ranges
}

/// The keys of values that are in none of the ascending `ranges`.
fn between(ranges: &[KeyRange]) -> Vec<KeyRange> {
    let lows = std::iter::once(Some(KeyRange::PRESENT.low()))
        .chain(ranges.iter().map(|range| range.high().checked_add(1)));
    let highs = ranges.iter().map(|range| range.low() - 1).chain([KeyRange::PRESENT.high()]);
    joined(lows.zip(highs).filter_map(|(low, high)| Some(KeyRange::new(low?, high))).collect())
}
