use std::io::Read;

use pathlace_graph_core::Flat;
use pathlace_graph_core::spill::Spool;

use crate::collector::Collector;
use crate::error::Fault;

/// All of a file, for a format that is read from its end or more than once. An import keeps it on disk.
pub(crate) struct Whole(Flat<u8>);

impl Whole {
    pub(crate) fn read(mut input: impl Read, out: &Collector<'_>) -> Result<Self, Fault> {
        let (mut bytes, mut piece) = (Spool::new(out.spill), Vec::new());
        while input.by_ref().take(1 << 20).read_to_end(&mut piece)? > 0 {
            out.spill.budget().check()?;
            bytes.extend(&piece)?;
            piece.clear();
        }
        Ok(Self(bytes.finish()?))
    }

    /// For one that was read from a [`Text`](crate::decode::Text).
    pub(crate) fn text(&self) -> &str {
        std::str::from_utf8(self.as_ref()).expect("it was decoded")
    }
}

impl AsRef<[u8]> for Whole {
    fn as_ref(&self) -> &[u8] {
        &self.0[..]
    }
}
