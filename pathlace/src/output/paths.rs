//! Paths as text: `ada -knows-> tim <-likes- sue`.

use pathlace_graph_core::{Direction, Hop, Vertex, Walk};
use pathlace_planner::Names;

/// Spells paths, one after the other. A search changes mostly the end of its path, so the text
/// of the common start is kept.
#[derive(Default)]
pub(super) struct PathText {
    start: Option<Vertex>,
    hops: Vec<Hop>,
    /// The length of `text` before each hop.
    lengths: Vec<usize>,
    text: String,
}

impl PathText {
    #[inline]
    pub(super) fn of(&mut self, walk: Walk<'_>, names: &Names<'_>) -> &str {
        if self.start.replace(walk.start) != Some(walk.start) {
            self.hops.clear();
            self.lengths.clear();
            names.vertex(walk.start).clone_into(&mut self.text);
        }
        let common = self.hops.iter().zip(walk.hops).take_while(|(old, new)| old == new).count();
        self.text.truncate(self.lengths.get(common).copied().unwrap_or(usize::MAX));
        self.hops.truncate(common);
        self.lengths.truncate(common);
        for &hop in &walk.hops[common..] {
            self.hops.push(hop);
            self.lengths.push(self.text.len());
            let (before, after) =
                if hop.direction == Direction::Forward { (" -", "-> ") } else { (" <-", "- ") };
            self.text.extend([before, names.label(hop.label), after, names.vertex(hop.vertex)]);
        }
        &self.text
    }
}
