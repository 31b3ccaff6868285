//! Notices that vertices have ids like `n0`, with readable names beside them.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashSet};

use crate::report::{excerpt, shell_word};

/// Attributes that hold a name, the likeliest first.
const NAMES: [&str; 5] = ["name", "label", "title", "lbl", "shared name"];

/// Past so many vertices it stops looking for repeats, which bounds its memory.
const MOST_VERTICES: usize = 1 << 18;

#[derive(Default)]
pub(crate) struct Readable {
    vertices: usize,
    /// Whether some id means something by itself.
    has_telling_ids: bool,
    candidates: [Option<Candidate>; NAMES.len()],
    hasher: DefaultHashBuilder,
}

struct Candidate {
    attribute: String,
    /// The id and the name of the first vertex that has it.
    example: [String; 2],
    hashes: HashSet<u64>,
    count: usize,
}

/// `17`, `n17`, `node_17`, `n0::n1` or `0x55d0c8`.
fn is_opaque(id: &str) -> bool {
    let number = id.rsplit("::").next().unwrap_or(id);
    let digits = number.trim_start_matches(|c: char| c.is_ascii_alphabetic() || c == '_');
    let (digits, radix) = digits.strip_prefix("0x").map_or((digits, 10), |digits| (digits, 16));
    number.len() - digits.len() <= "legendNode".len()
        && !digits.is_empty()
        && digits.chars().all(|c| c.is_digit(radix))
}

impl Readable {
    /// Looks at a vertex, and the names and values of its `attributes`.
    pub(crate) fn offer<'a>(
        &mut self,
        id: &str,
        attributes: impl Iterator<Item = (&'a str, &'a str)>,
    ) {
        if self.has_telling_ids || self.vertices == MOST_VERTICES {
            return;
        }
        (self.vertices, self.has_telling_ids) = (self.vertices + 1, !is_opaque(id));
        for (attribute, value) in
            attributes.filter(|(_, value)| value.contains(char::is_alphabetic) && *value != id)
        {
            if let Some(at) = NAMES.iter().position(|name| attribute.eq_ignore_ascii_case(name)) {
                let candidate = self.candidates[at].get_or_insert_with(|| Candidate {
                    attribute: attribute.to_owned(),
                    example: [id, value].map(excerpt),
                    hashes: HashSet::new(),
                    count: 0,
                });
                candidate.hashes.insert(self.hasher.hash_one(value));
                candidate.count += 1;
            }
        }
    }

    /// What to tell the user. `--name-by` is suggested only where it can work.
    pub(crate) fn note(&self) -> Option<String> {
        let is_common =
            |own: &&Candidate| !self.has_telling_ids && 2 * own.hashes.len() > self.vertices;
        let repeats = |own: &Candidate| own.hashes.len() < own.count;
        let best =
            self.candidates.iter().flatten().filter(is_common).min_by_key(|own| repeats(own))?;
        let Candidate { attribute, example: [id, name], .. } = best;
        let advice = match repeats(best) {
            true => "some share one, so it cannot name them, but a query can test it".to_owned(),
            false => format!("--name-by {} names them by that", shell_word(attribute)),
        };
        Some(format!(
            "vertices are named by ids such as `{id}`, whose `{attribute}` is `{name}`; {advice}"
        ))
    }
}
