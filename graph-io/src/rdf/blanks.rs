//! Gives blank nodes names that are the same in every run, and apart in different files.

use std::borrow::Cow;

use hashbrown::HashMap;
use oxrdf::BlankNodeRef;
use xxhash_rust::xxh3::xxh3_64;

/// The parser names a blank node that has no label with about 32 random hexadecimal digits.
const SHORTEST_RANDOM_ID: usize = 20;

/// Comes before the number of the file, in all but the first.
const OF_FILE: &str = "-of-file-";

pub(super) struct BlankNames<'l> {
    file: usize,
    /// The next file takes the number after this.
    last_file: &'l mut usize,
    /// From the start of the file, so that its unlabelled nodes match only those of the same file.
    salt: u32,
    numbers: HashMap<u128, usize>,
}

impl<'l> BlankNames<'l> {
    pub(super) fn new(head: &str, last_file: &'l mut usize) -> Self {
        *last_file += 1;
        let salt = xxh3_64(head.as_bytes()) as u32;
        Self { file: *last_file, last_file, salt, numbers: HashMap::new() }
    }

    /// The name of any `term`.
    #[inline]
    pub(super) fn name<'t>(&mut self, term: &'t str) -> Cow<'t, str> {
        let Some(label) = term.strip_prefix("_:") else { return term.into() };
        let id = BlankNodeRef::new_unchecked(label).unique_id();
        let mut name = match id.filter(|_| label.len() >= SHORTEST_RANDOM_ID) {
            Some(id) => {
                let next = self.numbers.len() + 1;
                format!("_:n{}-{:08x}", self.numbers.entry(id).or_insert(next), self.salt).into()
            }
            None => Cow::from(term),
        };
        if self.file > 1 {
            *name.to_mut() += &format!("{OF_FILE}{}", self.file);
        } else if let Some(Ok(file)) =
            label.rsplit_once(OF_FILE).map(|split| split.1.parse::<u32>())
        {
            // An export of several files has such labels, which the next files must not be given.
            *self.last_file = (*self.last_file).max(file as usize);
        }
        name
    }
}
