use hashbrown::HashMap;

use crate::collector::Collector;
use crate::values::{Heading, Owner};

/// Each property takes a cell in every row, so a file with a new attribute on each line must end somewhere.
const MOST_ATTRIBUTES: usize = 1000;

/// The values of an element, each with the place of its attribute. A later one overrides an earlier.
pub(super) type Values = Vec<(usize, String)>;

/// The attributes that a file's edges have, or its vertices, in the order in which they were met.
#[derive(Default)]
pub(super) struct Attributes {
    places: HashMap<String, usize>,
    pub(super) headings: Vec<Heading>,
    defaults: Vec<String>,
    /// How many of them the collector has been told of.
    announced: usize,
    has_too_many: bool,
}

impl Attributes {
    pub(super) fn find(&self, name: &str) -> Option<usize> {
        self.places.get(name).copied()
    }

    /// The place of the attribute `name`, which may be new.
    pub(super) fn place(&mut self, name: &str) -> Option<usize> {
        self.find(name).or_else(|| self.declare(Heading::named(name), None))
    }

    /// Adds `value` of the attribute `name` to `values`, unless it is empty.
    pub(super) fn set(&mut self, values: &mut Values, name: &str, value: impl Into<String>) {
        let value = Some(value.into()).filter(|value| !value.is_empty());
        values.extend(value.and_then(|value| Some((self.place(name)?, value))));
    }

    /// NetworkX declares an attribute once for each type that its values have. The values then decide.
    pub(super) fn declare(&mut self, heading: Heading, default: Option<&str>) -> Option<usize> {
        if let Some(place) = self.find(&heading.name) {
            self.headings[place].declared.take_if(|known| Some(*known) != heading.declared);
            return Some(place);
        }
        self.has_too_many |= self.headings.len() == MOST_ATTRIBUTES;
        (!self.has_too_many && !heading.name.is_empty()).then(|| {
            self.places.insert(heading.name.clone(), self.headings.len());
            self.headings.push(heading);
            self.defaults.push(default.unwrap_or_default().to_owned());
            self.headings.len() - 1
        })
    }

    /// The value of each attribute, for an element that has these `values`.
    pub(super) fn row<'v>(&'v self, values: &'v Values) -> Vec<&'v str> {
        let mut row = Vec::from_iter(self.defaults.iter().map(String::as_str));
        values.iter().for_each(|(place, value)| row[*place] = value);
        row
    }

    /// The places of those that [`announce`](Self::announce) has yet to deal with.
    pub(super) fn new_ones(&self) -> std::ops::Range<usize> {
        self.announced..self.headings.len()
    }

    /// Makes properties of the new ones, but for those that `have_roles`.
    pub(super) fn announce(
        &mut self,
        owner: Owner,
        have_roles: &[Option<usize>],
        out: &mut Collector<'_>,
    ) {
        for place in self.new_ones().filter(|&place| !have_roles.contains(&Some(place))) {
            out.property(owner, place, self.headings[place].clone());
        }
        self.announced = self.headings.len();
        if self.has_too_many {
            out.warn(
                None,
                format!("attributes beyond the first {MOST_ATTRIBUTES} are passed over"),
            );
        }
    }
}
