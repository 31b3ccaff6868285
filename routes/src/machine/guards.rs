//! The vertex tests between two edges, as one formula.

use hashbrown::HashMap;
use pathlace_graph_core::relation::Shared;
use pathlace_graph_core::{Direction, Result, Scratch, Vertex};

/// A formula of some [`Guards`]. Equal formulas are one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Guard(u32);

impl Guard {
    pub(crate) const ALWAYS: Self = Self(u32::MAX);
    pub(crate) const NEVER: Self = Self(u32::MAX - 1);
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Junction {
    All,
    Any,
}

enum Formula<'g> {
    Test(Shared<'g>),
    Joined(Junction, Vec<Guard>),
}

#[derive(Default)]
pub(crate) struct Guards<'g> {
    formulas: Vec<Formula<'g>>,
    known: HashMap<(Junction, Vec<Guard>), Guard>,
    /// The parts of all junctions.
    pub(super) size: usize,
}

impl<'g> Guards<'g> {
    pub(super) fn test(&mut self, test: Shared<'g>) -> Guard {
        self.formulas.push(Formula::Test(test));
        Guard(self.formulas.len() as u32 - 1)
    }

    pub(super) fn both(&mut self, a: Guard, b: Guard) -> Guard {
        match (a, b) {
            (Guard::NEVER, _) | (_, Guard::NEVER) => Guard::NEVER,
            (Guard::ALWAYS, only) | (only, Guard::ALWAYS) => only,
            _ => self.join(Junction::All, [a, b]),
        }
    }

    pub(super) fn either(&mut self, a: Guard, b: Guard) -> Guard {
        match (a, b) {
            (Guard::ALWAYS, _) | (_, Guard::ALWAYS) => Guard::ALWAYS,
            (Guard::NEVER, only) | (only, Guard::NEVER) => only,
            _ => self.join(Junction::Any, [a, b]),
        }
    }

    /// Like junctions are flattened, so a formula is no deeper than its expression.
    fn join(&mut self, junction: Junction, guards: [Guard; 2]) -> Guard {
        let mut parts = Vec::new();
        for guard in guards {
            match &self.formulas[guard.0 as usize] {
                Formula::Joined(inner, its_parts) if *inner == junction => parts.extend(its_parts),
                _ => parts.push(guard),
            }
        }
        parts.sort_unstable();
        parts.dedup();
        if let [only] = parts[..] {
            return only;
        }
        *self.known.entry((junction, parts.clone())).or_insert_with(|| {
            self.size += parts.len();
            self.formulas.push(Formula::Joined(junction, parts));
            Guard(self.formulas.len() as u32 - 1)
        })
    }

    #[inline(always)]
    pub(crate) fn holds(
        &self,
        guard: Guard,
        vertex: Vertex,
        scratch: &mut Scratch<'_>,
    ) -> Result<bool> {
        match guard {
            Guard::ALWAYS => Ok(true),
            Guard::NEVER => Ok(false),
            _ => self.evaluate(guard, vertex, scratch),
        }
    }

    fn evaluate(&self, guard: Guard, vertex: Vertex, scratch: &mut Scratch<'_>) -> Result<bool> {
        match &self.formulas[guard.0 as usize] {
            Formula::Test(test) if test.has_quick_tests() => test.contains(vertex, vertex, scratch),
            Formula::Test(test) => test.has_any(vertex, Direction::Forward, scratch),
            Formula::Joined(junction, parts) => {
                let settling = *junction == Junction::Any;
                for &part in parts {
                    if self.evaluate(part, vertex, scratch)? == settling {
                        return Ok(settling);
                    }
                }
                Ok(!settling)
            }
        }
    }

    /// Of the tests that `guard` cannot hold without, the one that fewest vertices pass.
    pub(super) fn narrowest(&self, guard: Guard) -> Option<&Shared<'g>> {
        match self.formulas.get(guard.0 as usize)? {
            Formula::Test(test) => Some(test),
            Formula::Joined(Junction::All, parts) => parts
                .iter()
                .filter_map(|&part| self.narrowest(part))
                .min_by_key(|test| test.start_count(Direction::Forward)),
            Formula::Joined(Junction::Any, _) => None,
        }
    }
}
