//! The one iteration: a search of the product of the graph and an automaton.
//!
//! After round i, `reached` has all that i moves or fewer lead to. Differential keeps that true of
//! every round as edges come and go. So when an edge is deleted, a cycle cannot keep itself alive: each
//! of its vertices was first reached from one of an earlier round. A change costs what it changes in
//! those rounds, which can be much more than what it changes in the answer.

use differential_dataflow::operators::iterate::Variable;
use differential_dataflow::{AsCollection, Hashable, VecCollection};
use hashbrown::HashSet;
use timely::dataflow::operators::vec::Filter;
use timely::order::Product;

use super::first_seen::first_seen;
use super::{Diff, Epoch, Lifetime, Renderer, Rows};
use crate::plan::Walk;
use crate::{Id, Row};

/// The vertex that has been reached, with the origin and the state.
type Walker = (Id, (Id, u32));
type Walkers<'s> = VecCollection<'s, Product<Epoch, u32>, Walker, Diff>;

impl<'s> Renderer<'s, '_> {
    pub(super) fn walk(&mut self, walk: &Walk) -> Rows<'s> {
        let relations = walk.moves.iter().map(|(node, _)| node.map(|node| self.relation(node)));
        let relations = Vec::from_iter(relations);
        let seeds = self.rows(walk.seeds).map(|pair| (pair[1], (pair[0], 0)));
        let (outer, lifetime, accept) = (self.scope, self.lifetime, walk.accept);
        outer.iterative(|inner| {
            let (next_round, moved) = Variable::new(inner, Product::new(0, 1));
            let reached = distinct(seeds.enter(inner).concat(moved), lifetime);

            let moves = walk.moves.iter().zip(relations).map(|((_, states), relation)| {
                let ready = in_next_states(reached.clone(), states.clone());
                match relation {
                    Some(pairs) => {
                        ready.join_core(pairs.enter(inner), |_, &rest, &next| Some((next, rest)))
                    }
                    None => ready,
                }
            });
            let mut moved = differential_dataflow::collection::concatenate(inner, moves);
            if let Some(most) = walk.most_moves {
                moved = moved.inner.filter(move |(_, time, _)| time.inner < most).as_collection();
            }
            next_round.set(moved);

            let accepted = reached.filter(move |&(_, (_, state))| state == accept).leave(outer);
            accepted.map(|(vertex, (origin, _))| Row::from_slice(&[origin, vertex]))
        })
    }
}

fn distinct(walkers: Walkers<'_>, lifetime: Lifetime) -> Walkers<'_> {
    if lifetime == Lifetime::Standing {
        return walkers.distinct_core();
    }
    // They go where the next join wants them, and so cross the network once a round.
    let mut seen = HashSet::new();
    first_seen(walkers, |(vertex, _)| vertex.hashed(), move |walker| seen.insert(*walker))
}

/// Each walker, once for each of the ascending `moves` that leaves its state.
fn in_next_states(walkers: Walkers<'_>, moves: Vec<(u32, u32)>) -> Walkers<'_> {
    walkers.flat_map(move |(vertex, (origin, state))| {
        let own = moves[moves.partition_point(|&(from, _)| from < state)..].iter();
        let next =
            own.take_while(|&&(from, _)| from == state).map(|&(_, to)| (vertex, (origin, to)));
        smallvec::SmallVec::<[Walker; 2]>::from_iter(next)
    })
}
