//! The vertices at which a network ends.

use pathlace_graph_core::Vertex;

/// Where a link leads: to a node or to a target, by its number. The top bit tells which.
#[derive(Clone, Copy)]
pub(super) struct Link(u32);

/// A [`Link`], unpacked.
pub(super) enum Destination {
    Node(u32),
    Target(usize),
}

impl Link {
    const TO_TARGET: u32 = 1 << 31;

    #[inline]
    pub(super) fn to_node(node: u32) -> Self {
        Self(node)
    }

    #[inline]
    pub(super) fn destination(self) -> Destination {
        match self.0 & Self::TO_TARGET {
            0 => Destination::Node(self.0),
            _ => Destination::Target((self.0 ^ Self::TO_TARGET) as usize),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Target {
    pub(super) vertex: Vertex,
    /// Whether it gets a node of its own, at which all that leads to it is merged. Otherwise just
    /// one node leads to it, and it comes out of the sweep there.
    pub(super) needs_node: bool,
}

/// Numbers the targets as they are met.
pub(super) struct Targets {
    /// One more than each vertex's number, so that pages of zeros are never touched.
    numbers: Vec<u32>,
    pub(super) list: Vec<Target>,
}

impl Targets {
    pub(super) fn new(vertex_bound: usize) -> Self {
        Self { numbers: vec![0; vertex_bound], list: Vec::new() }
    }

    /// A link to `vertex` from a node.
    #[inline]
    pub(super) fn link_from_node(&mut self, vertex: Vertex) -> Link {
        self.link(vertex, false)
    }

    /// A link to `vertex` straight from a source, which can only enter a sweep at a node.
    #[inline]
    pub(super) fn link_from_source(&mut self, vertex: Vertex) -> Link {
        self.link(vertex, true)
    }

    #[inline]
    fn link(&mut self, vertex: Vertex, needs_node: bool) -> Link {
        let number = &mut self.numbers[vertex as usize];
        if *number == 0 {
            self.list.push(Target { vertex, needs_node });
            *number = self.list.len() as u32;
        } else {
            self.list[*number as usize - 1].needs_node = true;
        }
        Link(Link::TO_TARGET | (*number - 1))
    }
}
