//! A JSON object as a flat list of names and texts.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

/// Objects that only wrap an element's attributes.
const WRAPPERS: [&str; 5] = ["data", "properties", "attributes", "metadata", "meta"];

/// Objects are opened down to this depth.
const MAX_DEPTH: usize = 3;

/// The members of an object, in order, with their values not yet parsed.
pub(super) struct Members<'t>(pub(super) Vec<(String, &'t RawValue)>);

impl<'t> Deserialize<'t> for Members<'t> {
    fn deserialize<D: Deserializer<'t>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'t> Visitor<'t> for Members<'t> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'t>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}

impl<'t> Members<'t> {
    pub(super) fn of(value: &'t RawValue) -> serde_json::Result<Self> {
        serde_json::from_str(value.get())
    }

    /// The first of `names` that it has.
    pub(super) fn get(&self, names: &[&str]) -> Option<&'t RawValue> {
        names
            .iter()
            .find_map(|name| self.0.iter().find(|member| member.0 == *name))
            .map(|member| member.1)
    }
}

pub(super) fn items(list: &RawValue) -> serde_json::Result<Vec<&RawValue>> {
    serde_json::from_str(list.get())
}

/// A string's contents, or anything else as it is written, which keeps all digits of a number. Null is empty.
pub(super) fn text(value: &RawValue) -> serde_json::Result<String> {
    match value.get() {
        "null" => Ok(String::new()),
        string if string.starts_with('"') => serde_json::from_str(string),
        other => Ok(other.to_owned()),
    }
}

#[derive(Default)]
pub(super) struct Record {
    pub(super) line: u64,
    /// `{"start": {"id": 1}}` has `start.id`. Semicolons join the items of a list.
    pub(super) fields: Vec<(String, String)>,
    /// Whether it has its attributes in `data`, as Cytoscape's do.
    pub(super) is_wrapped: bool,
    /// The first member that is too deep, or a list of more than plain values.
    pub(super) passed_over: Option<String>,
}

impl Record {
    pub(super) fn new(object: &RawValue, line: u64) -> serde_json::Result<Self> {
        let mut record = Self { line, ..Self::default() };
        record.add(Members::of(object)?, "", 0).map(|()| record)
    }

    fn add(
        &mut self,
        Members(mut members): Members<'_>,
        prefix: &str,
        depth: usize,
    ) -> serde_json::Result<()> {
        // An object's own members keep their names, so they come before those in a wrapper.
        members.sort_by_key(|(_, value)| value.get().starts_with('{'));
        let (is_nested, outer) =
            (|value: &RawValue| value.get().starts_with(['{', '[']), self.fields.len());
        for (own, value) in members {
            let mut name = format!("{prefix}{own}");
            while self.fields[..outer].iter().any(|field| field.0 == name) {
                name.insert(0, '.');
            }
            match value.get().as_bytes()[0] {
                b'{' if depth < MAX_DEPTH => {
                    self.is_wrapped |= name == "data";
                    let prefix =
                        if WRAPPERS.contains(&&*own) { prefix.to_owned() } else { name + "." };
                    self.add(Members::of(value)?, &prefix, depth + 1)?;
                }
                b'[' | b'{' => {
                    match items(value).ok().filter(|items| !items.iter().copied().any(is_nested)) {
                        Some(items) => {
                            let texts =
                                items.into_iter().map(text).collect::<Result<Vec<_>, _>>()?;
                            self.fields.push((name, texts.join(";")));
                        }
                        None => _ = self.passed_over.get_or_insert(name),
                    }
                }
                _ => self.fields.push((name, text(value)?)),
            }
        }
        Ok(())
    }

    /// Empty if it has no such field.
    pub(super) fn get(&self, name: &str) -> &str {
        self.fields.iter().find(|field| field.0 == name).map_or("", |field| &field.1)
    }

    pub(super) fn take(&mut self, name: &str) -> String {
        let place = self.fields.iter().position(|field| field.0 == name);
        place.map(|at| self.fields.remove(at).1).unwrap_or_default()
    }
}

/// `text` with the `NaN` that Python writes as null, and its `Infinity` as a string. None if it has neither.
pub(super) fn mend(text: &str) -> Option<String> {
    const WORDS: [(&str, &str); 3] =
        [("NaN", "null"), ("Infinity", "\"Infinity\""), ("-Infinity", "\"-Infinity\"")];
    let (mut mended, mut copied) = (String::new(), 0);
    let (mut is_in_string, mut is_escaped) = (false, false);
    for (at, byte) in text.bytes().enumerate() {
        is_in_string ^= byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        if !is_in_string
            && at >= copied
            && let Some((word, valid)) =
                WORDS.iter().find(|word| text.as_bytes()[at..].starts_with(word.0.as_bytes()))
        {
            mended.extend([&text[copied..at], valid]);
            copied = at + word.len();
        }
    }
    (copied > 0).then(|| mended + &text[copied..])
}
