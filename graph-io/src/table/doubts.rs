//! Ends that are probably not what their table's author meant.

use std::collections::BTreeMap;

use crate::collector::Collector;

/// What databases, R and pandas write for a missing value.
const NULLS: [&str; 9] = ["\\N", "NULL", "null", "None", "NaN", "nan", "NA", "<NA>", "#N/A"];

/// So many names like `2.0` are kept, to be looked for as `2` when the file has ended.
const KEPT_FLOATS: usize = 1000;

/// The doubtful names that were met, each with its first line.
#[derive(Default)]
pub(crate) struct Doubts {
    nulls: BTreeMap<&'static str, u64>,
    floats: BTreeMap<String, u64>,
}

impl Doubts {
    #[inline]
    pub(super) fn look_at(&mut self, name: &str, line: u64) {
        if let [.., b'.', b'0']
        | [b'\\' | b'N' | b'n' | b'<' | b'#', _]
        | [b'N' | b'n', _, _]
        | [b'N' | b'n' | b'<' | b'#', _, _, _] = name.as_bytes()
        {
            self.look_closely(name, line);
        }
    }

    #[cold]
    fn look_closely(&mut self, name: &str, line: u64) {
        if let Some(null) = NULLS.into_iter().find(|null| *null == name) {
            self.nulls.entry(null).or_insert(line);
        } else if self.floats.len() < KEPT_FLOATS
            && let Some(whole) =
                name.strip_suffix(".0").filter(|whole| whole.parse::<i64>().is_ok())
        {
            self.floats.entry(whole.to_owned()).or_insert(line);
        }
    }

    pub(crate) fn report(self, out: &mut Collector<'_>) {
        for (null, line) in self.nulls {
            out.warn(Some(line), format!("`{null}` is read as a vertex, but looks like a missing value; if it is one, it joins all rows that have it, so take those out"));
        }
        let wholes = Vec::from_iter(self.floats.keys().map(String::as_str));
        let mut has_any = |names: &[&str]| {
            let earlier = out.options.earlier.as_ref();
            earlier.is_some_and(|earlier| names.iter().any(|name| earlier.vertex(name).is_some()))
                || out.builder.has_any_vertex(&names.iter().copied().collect())
        };
        if wholes.is_empty() || !has_any(&wholes) {
            return;
        }
        // Each look may read all names from the disk, so the list is halved.
        let mut found = &wholes[..];
        while found.len() > 1 {
            let (first, second) = found.split_at(found.len() / 2);
            found = if has_any(first) { first } else { second };
        }
        let whole = found[0];
        out.warn(Some(self.floats[whole]), format!("`{whole}.0` and `{whole}` are two vertices; if a gap has turned a column of ids into real numbers, save it as integers (in pandas, `Int64`)"));
    }
}
