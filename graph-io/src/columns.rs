use std::str::FromStr;

use crate::Error;

pub(crate) const ROLES: [&str; 3] = ["source", "label", "target"];

/// Which column of a table holds the source, the label and the target. The label is optional.
///
/// Parse it from the roles in order, with `_` to skip a column (`source,target,_,label`), or from
/// header names (`source=From,target=To,label=Kind`). In order, `+weight` is a property so called.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Columns {
    pub(crate) roles: Choice,
    /// The places that are listed with no role, each with the name of its property unless it is skipped.
    pub(crate) others: Vec<(usize, Option<String>)>,
}

/// One entry for each of [`ROLES`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Choice {
    Places([Option<usize>; 3]),
    Names([Option<String>; 3]),
}

impl FromStr for Columns {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let refuse = |cause: &str| {
            Err(Error::Option(format!(
                "{cause}; write, for example, source,target,label or source=From,target=To,label=Kind"
            )))
        };
        let (mut places, mut names) = ([None; 3], [None, None, None]);
        let mut others = Vec::new();
        for (place, item) in text.split(',').map(str::trim).enumerate() {
            let property = item.strip_prefix('+').filter(|name| !name.is_empty());
            if item == "_" || property.is_some() {
                others.push((place, property.map(str::to_owned)));
                continue;
            }
            let (role, name) =
                item.split_once('=').map_or((item, None), |(r, name)| (r, Some(name)));
            let Some(role) = ROLES.iter().position(|known| role.trim().eq_ignore_ascii_case(known))
            else {
                return refuse(&format!(
                    "`{role}` is not source, label, target or _ (a property is written +{role})"
                ));
            };
            if places[role].replace(place).is_some() {
                return refuse(&format!("{} is given twice", ROLES[role]));
            }
            names[role] = name.map(|name| name.trim().to_owned());
        }
        match names.iter().flatten().count() {
            _ if places[0].is_none() || places[2].is_none() => {
                refuse("source and target are both needed")
            }
            0 => Ok(Self { roles: Choice::Places(places), others }),
            _ if others.iter().any(|other| other.1.is_some()) => {
                refuse("under a header, every other column is a property, and needs no +")
            }
            named if named == places.iter().flatten().count() => {
                Ok(Self { roles: Choice::Names(names), others: Vec::new() })
            }
            _ => refuse("give a header name for every role, or for none"),
        }
    }
}

impl Columns {
    /// The columns that a header calls so. With no `label`, every edge gets the same one.
    pub fn named(source: &str, label: Option<&str>, target: &str) -> Self {
        let names = [Some(source), label, Some(target)].map(|name| name.map(String::from));
        Self { roles: Choice::Names(names), others: Vec::new() }
    }

    pub(crate) fn are_named(&self) -> bool {
        matches!(self.roles, Choice::Names(_))
    }
}
