use crate::{Edge, Graph};

/// What [`Edits`](crate::Edits) did: all that an index needs to follow them.
#[derive(Clone, Debug)]
pub struct Changes {
    pub(super) before: Graph,
    pub(super) after: Graph,
    pub(super) added: Vec<Edge>,
    pub(super) removed: Vec<Edge>,
    pub(super) not_found: usize,
    pub(super) records_added: usize,
    pub(super) records_removed: usize,
    pub(super) renamed: Vec<(String, String)>,
    pub(super) is_empty: bool,
    pub(super) log_entry: Option<Vec<u8>>,
    pub(super) has_new_base: bool,
}

impl Changes {
    /// The graph that was edited.
    pub fn before(&self) -> &Graph {
        &self.before
    }

    /// The result.
    pub fn after(&self) -> &Graph {
        &self.after
    }

    /// The edges that only the result has, ascending.
    pub fn added(&self) -> &[Edge] {
        &self.added
    }

    /// The edges that the result lacks, ascending.
    pub fn removed(&self) -> &[Edge] {
        &self.removed
    }

    /// The added edges, then the removed ones.
    pub fn edges(&self) -> impl Iterator<Item = Edge> + Clone + '_ {
        self.added.iter().chain(&self.removed).copied()
    }

    /// How many of the edges, records and vertices to be deleted were not there.
    pub fn not_found(&self) -> usize {
        self.not_found
    }

    /// How many records were added. It is 0 if edges have no properties.
    pub fn records_added(&self) -> usize {
        self.records_added
    }

    /// How many records were removed, alone or with their edges.
    pub fn records_removed(&self) -> usize {
        self.records_removed
    }

    /// Whether the result is the graph that was edited, with the same values.
    pub fn is_empty(&self) -> bool {
        self.is_empty
    }

    /// The blank nodes of [inserted graphs](crate::Edits::insert_graph) whose names were taken: each
    /// such name, and the one that it has now.
    pub fn renamed_blank_nodes(&self) -> &[(String, String)] {
        &self.renamed
    }

    /// What [`replay`](crate::patches::replay) needs to make them again. None if they are too many
    /// for a log, with those that it has already.
    #[doc(hidden)]
    pub fn log_entry(&self) -> Option<&[u8]> {
        self.log_entry.as_deref()
    }

    /// Whether the result has another [`base`](crate::patches::base).
    #[doc(hidden)]
    pub fn has_new_base(&self) -> bool {
        self.has_new_base
    }
}
