//! Which releases may open a store.
//!
//! A release that met a file it does not know would drop it at its next write. But every release
//! reads the manifest first, and refuses one whose version is past its own. So a store's version is
//! that of its manifest, and it is the *least* that covers all its files. It is worked out from the
//! files at each write, and falls again when the last new one goes.

/// The layout of one kind of file in one version.
struct Layout {
    /// As in the file's name.
    kind: &'static str,
    version: u32,
    /// The first version of the store that may hold it.
    store_version: u32,
}

const fn layout(kind: &'static str, version: u32, store_version: u32) -> Layout {
    Layout { kind, version, store_version }
}

/// All that is ever written, by rising version of the store.
const LAYOUTS: &[Layout] = &[
    layout("graph", 1, 1),
    layout("cpq", 1, 1),
    layout("rlc", 1, 1),
    layout("bitpath", 1, 1),
    layout("rlc", 2, 2),
    layout("graph", 2, 2),
    layout("graph", 3, 3),
    layout("patch", 1, 3),
    layout("log", 1, 3),
];

/// The newest version of a store that this release opens.
pub(super) const NEWEST: u32 = LAYOUTS[LAYOUTS.len() - 1].store_version;

/// The first version of the store that may hold such a file. None if this release writes none such.
pub(super) fn first_to_hold(kind: &str, version: u32) -> Option<u32> {
    let found = LAYOUTS.iter().find(|layout| (layout.kind, layout.version) == (kind, version));
    found.map(|layout| layout.store_version)
}

/// Whether a store has files of `kind`.
pub(super) fn is_kind(kind: &str) -> bool {
    LAYOUTS.iter().any(|layout| layout.kind == kind)
}
