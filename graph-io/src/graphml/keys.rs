//! The attributes that a GraphML file declares.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::Data;
use crate::Columns;
use crate::collector::Collector;
use crate::columns::Choice;
use crate::error::Fault;
use crate::table::label_rank;
use crate::values::{Heading, Owner, ValueType};

#[derive(Clone)]
pub(super) struct Key {
    pub(super) id: String,
    heading: Heading,
    /// Whether it holds yEd's drawing, and no value.
    is_graphics: bool,
    pub(super) default: Option<String>,
}

impl Key {
    pub(super) fn new(
        id: String,
        name: Option<String>,
        type_name: Option<String>,
        is_graphics: bool,
    ) -> Self {
        let heading = Heading::typed(name.as_ref().unwrap_or(&id), &type_name.unwrap_or_default());
        Self { id, heading, is_graphics, default: None }
    }

    fn is_text(&self) -> bool {
        self.heading.declared == Some(ValueType::Text)
    }
}

/// The attributes of edges, or those of nodes.
#[derive(Default)]
pub(super) struct Keys {
    keys: Vec<Key>,
    /// Whether the first element has come, which settles the rest.
    is_declared: bool,
    label: Option<usize>,
    /// For the id of each key that is a property, the first key of that name.
    places: HashMap<String, usize>,
}

impl Keys {
    pub(super) fn add(&mut self, key: Key) {
        self.keys.push(key);
    }

    /// Chooses the label of edges, and tells `out` of the properties, unless that is done.
    pub(super) fn declare(&mut self, owner: Owner, out: &mut Collector<'_>) -> Result<(), Fault> {
        if std::mem::replace(&mut self.is_declared, true) {
            return Ok(());
        }
        if owner == Owner::Edges {
            self.label = self.choose_label(out)?;
        }
        // NetworkX declares an attribute once for each type that its values have.
        let (mut firsts, mut headings) = (HashMap::new(), BTreeMap::new());
        for (at, key) in self.keys.iter().enumerate() {
            if !key.is_graphics && self.label != Some(at) {
                let place = *firsts.entry(&key.heading.name).or_insert(at);
                self.places.insert(key.id.clone(), place);
                let heading = headings.entry(place).or_insert_with(|| key.heading.clone());
                heading.declared = heading.declared.filter(|_| *heading == key.heading);
            }
        }
        headings.into_iter().for_each(|(place, heading)| out.property(owner, place, heading));
        Ok(())
    }

    pub(super) fn label(&self) -> Option<&Key> {
        self.keys.get(self.label?)
    }

    /// The place of the property that the key `id` gives.
    pub(super) fn place(&self, id: &str) -> Option<usize> {
        self.places.get(id).copied()
    }

    /// Whether the key `id` gives the label or a property.
    pub(super) fn reads(&self, id: &str) -> bool {
        self.places.contains_key(id) || self.label().is_some_and(|key| key.id == id)
    }

    /// The value that an element with this `data` has of the property at `place`.
    pub(super) fn value<'d>(&'d self, place: usize, data: &'d Data) -> &'d str {
        let own = data.iter().find(|value| value.0 == place).map(|value| &value.1);
        own.or(self.keys[place].default.as_ref()).map_or("", String::as_str)
    }

    fn choose_label(&self, out: &mut Collector<'_>) -> Result<Option<usize>, Fault> {
        if let Some(Columns { roles: Choice::Names([_, Some(name), _]), .. }) = &out.options.columns
        {
            let found = self.keys.iter().position(|key| key.heading.name == *name);
            return found
                .map(Some)
                .ok_or_else(|| Fault::whole(format!("the edges have no attribute `{name}`")));
        }
        let is_untyped =
            |&at: &usize| out.options.stated_type(&self.keys[at].heading.name).is_none();
        let places = Vec::from_iter((0..self.keys.len()).filter(is_untyped)).into_iter();
        // TinkerPop calls it `labelE`.
        let rank = |at: usize| {
            label_rank(
                self.keys[at].heading.name.strip_suffix('E').unwrap_or(&self.keys[at].heading.name),
            )
            .or(label_rank(&self.keys[at].heading.name))
        };
        let known = places.clone().filter(|&at| rank(at).is_some()).min_by_key(|&at| rank(at));
        let advice = "--columns source=source,target=target,label=NAME names another, and --type NAME=text makes one a property";
        match (known, &Vec::from_iter(places.filter(|&at| self.keys[at].is_text()))[..]) {
            (Some(at), _) => out.describe(format!("label `{}`", self.keys[at].heading.name)),
            (None, &[only]) => {
                out.note(format!(
                    "the label is taken from `{}`; {advice}",
                    self.keys[only].heading.name
                ));
                return Ok(Some(only));
            }
            (None, [_, ..]) => out.warn(
                None,
                format!("no attribute of the edges is known to be the label; {advice}"),
            ),
            (None, []) => {}
        }
        Ok(known)
    }
}
