//! Chooses the column, or the attribute, that holds the labels of edges.

use super::evidence::Headed;
use super::names::{Marker, Name};
use super::properties::NO_NAME;
use crate::collector::Collector;
use crate::values::Heading;

/// Names for the label, the most telling first. In KGX, `relation` is a detail of `predicate`.
const LABELS: &[&str] = &[
    "predicate",
    "label",
    "edgelabel",
    "relation",
    "relationship",
    "rel",
    "type",
    "edgetype",
    "relationtype",
    "relationshiptype",
    "interaction",
    "pred",
    "kind",
    "reltype",
    "linktype",
    "interactiontype",
    "metaedge",
];

/// Columns that are surely not labels.
const ATTRIBUTES: &[&str] = &[
    "",
    "id",
    "key",
    "index",
    "weight",
    "value",
    "score",
    "time",
    "timestamp",
    "date",
    "amount",
    "price",
    "cost",
    "distance",
];

/// A column that ends so, and repeats no value, names each edge and no kind of edge.
const IDS: &[&str] = &["id", "uuid", "guid", "hash", "key", "ref", "reference"];

/// So does any column that repeats no value in so many rows.
const ROWS_WITH_NO_REPEAT: usize = 20;

/// How surely a column called `name` is the label: the smaller, the surer.
pub(super) fn rank(name: &Name) -> Option<usize> {
    match name.marker {
        Some(Marker::Label) => Some(0),
        Some(_) => None,
        None => LABELS.iter().position(|word| name.means(word)).map(|at| at + 1),
    }
}

/// Gephi's direction column: whether the edge goes both ways, if `cell` is such a value.
pub(crate) fn is_undirected(cell: &str) -> Option<bool> {
    let kinds = [("directed", false), ("undirected", true), ("mutual", true)];
    kinds.into_iter().find(|kind| cell.eq_ignore_ascii_case(kind.0)).map(|kind| kind.1)
}

/// When a column of text with an unknown name is taken for the label.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Guess {
    /// If no other column is unknown.
    IfAlone,
    /// If no other column is text.
    IfOnlyText,
    /// It is not, but the user is told how to have it so.
    OnlyAdvises,
    /// It is not, since most attributes of the format tell how to draw.
    Never,
}

impl Headed<'_> {
    /// Gephi's column that says `Directed` or `Undirected`. Its other columns may be `as_in_gephi`.
    pub(crate) fn direction(&self, as_in_gephi: bool) -> Option<usize> {
        self.columns().filter(|&at| self.names[at].means("type")).find(|&at| {
            let values = self.values(at).iter();
            let directions = values.clone().filter(|cell| is_undirected(cell).is_some()).count();
            let others = values.clone().count() - directions;
            // In a table of films, `directed` is a label.
            let is_capital = values.clone().any(|cell| matches!(cell, "Directed" | "Undirected"));
            directions > 0 && others == 0 && (as_in_gephi || is_capital)
                || as_in_gephi && is_capital && directions > others
        })
    }

    /// The label among the columns that are not `taken`. `flag` is the one that would choose a column.
    pub(crate) fn label(
        &self,
        taken: &[usize],
        guess: Guess,
        flag: impl Fn(usize) -> String,
        out: &mut Collector<'_>,
    ) -> Option<usize> {
        let heading = |at: usize| Heading::parse(self.header.cell(at));
        let is_free = |at: &usize| match self.names[*at].marker {
            _ if taken.contains(at) => false,
            Some(marker) => marker == Marker::Label,
            None => heading(*at).is_none_or(|own| !out.options.knows_as_property(&own.name)),
        };
        let free = Vec::from_iter(self.columns().filter(is_free));
        let holds_labels = |&(rank, at): &(usize, usize)| {
            rank == 0 || !(self.values(at).are_quantities() || self.values(at).are_timestamps())
        };
        let ranked = free.iter().filter_map(|&at| Some((rank(&self.names[at])?, at)));
        let mut known = Vec::from_iter(ranked.filter(holds_labels));
        known.sort_by_key(|&(rank, at)| (rank > 0 && self.values(at).is_empty(), rank));
        let name = |at: usize| {
            heading(at)
                .filter(|_| self.names[at].marker.is_none())
                .map_or_else(|| self.header.cell(at).to_owned(), |own| own.name)
        };
        if let [(rank, first), ref others @ ..] = known[..] {
            if let Some(&(_, other)) = others.first().filter(|_| rank > 0) {
                let (chosen, passed) = (name(first), name(other));
                out.note(format!(
                    "the label is taken from `{chosen}`, not from `{passed}`; {} takes that",
                    flag(other)
                ));
            }
            return Some(first);
        }

        let is_unknown = |&at: &usize| {
            guess == Guess::IfOnlyText && !self.values(at).are_numbers()
                || !ATTRIBUTES.contains(&&*self.names[at].plain)
        };
        let unknown = Vec::from_iter(free.into_iter().filter(is_unknown));
        let texts = Vec::from_iter(unknown.iter().copied().filter(|&at| self.could_be_labels(at)));
        let is_taken = match guess {
            Guess::IfAlone => unknown.len() == 1,
            Guess::IfOnlyText => texts.len() == 1,
            Guess::OnlyAdvises => false,
            Guess::Never => return None,
        };
        let &text = texts.first()?;
        if is_taken {
            let as_property = crate::report::shell_word(&format!("{}=text", name(text)));
            out.note(format!(
                "the label is taken from `{}`; --type {as_property} makes it a property",
                name(text)
            ));
            return Some(text);
        }
        let fewest = texts.into_iter().min_by_key(|&at| self.values(at).distinct().len())?;
        let message = format!(
            "nothing is known to be the label, so every edge gets `{}`; name one, as in {}",
            out.default_label,
            flag(fewest)
        );
        match guess {
            Guess::OnlyAdvises => out.note(message),
            _ => out.warn(Some(self.header.line), message),
        }
        None
    }

    fn could_be_labels(&self, column: usize) -> bool {
        use crate::ValueType::Text;
        let values = self.values(column);
        let count = values.iter().count();
        let are_ids = values.distinct().len() == count
            && (count >= ROWS_WITH_NO_REPEAT || self.names[column].ends_with(IDS));
        let is_text = match Heading::parse(self.header.cell(column)).and_then(|own| own.declared) {
            Some(declared) => declared == Text && count > 0 && !values.are_quantities(),
            None => values.are_text(),
        };
        is_text && !are_ids && !values.iter().any(|cell| cell.starts_with(NO_NAME))
    }
}

/// Whether an attribute called `name` is known to hold labels.
pub(crate) fn is_label_word(name: &str) -> bool {
    rank(&Name::new(name)).is_some()
}
