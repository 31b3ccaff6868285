//! The one iteration: a search of the product of the graph and an automaton.
//!
//! After round i, `reached` has all that i moves or fewer lead to. Differential keeps that true of
//! every round as edges come and go. So when an edge is deleted, a cycle cannot keep itself alive: each
//! of its vertices was first reached from one of an earlier round. A change costs what it changes in
//! those rounds, which can be much more than what it changes in the answer.

use differential_dataflow::difference::{Multiply, Semigroup};
use differential_dataflow::operators::iterate::Variable;
use differential_dataflow::{AsCollection, ExchangeData, VecCollection};
use timely::dataflow::operators::vec::Filter;
use timely::order::Product;

use super::{Diff, Epoch, Lifetime, Renderer, Rows, bundles};
use crate::plan::Walk;
use crate::{Id, Row};

/// The vertex that has been reached, with the origin and the state.
pub(super) type Walker = (Id, (Id, u32));
pub(super) type Walkers<'s, T, R> = VecCollection<'s, T, Walker, R>;
pub(super) type Round = Product<Epoch, u32>;

impl<'s> Renderer<'s, '_> {
    pub(super) fn walk(&mut self, walk: &Walk) -> Rows<'s> {
        let seeds = self.rows(walk.seeds).map(|pair| (pair[1], (pair[0], 0)));
        if self.lifetime == Lifetime::Once {
            return bundles::unpack(self.iterate(walk, bundles::pack(seeds), bundles::distinct));
        }
        let accepted = self.iterate(walk, seeds, |walkers| walkers.distinct_core());
        accepted.map(|(vertex, (origin, _))| Row::from_slice(&[origin, vertex]))
    }

    /// The walkers that come to the accepting state.
    fn iterate<R: ExchangeData + Semigroup + Multiply<Diff, Output = R>>(
        &mut self,
        walk: &Walk,
        seeds: Walkers<'s, Epoch, R>,
        distinct: impl for<'i> FnOnce(Walkers<'i, Round, R>) -> Walkers<'i, Round, R>,
    ) -> Walkers<'s, Epoch, R> {
        let relations = walk.moves.iter().map(|(node, _)| node.map(|node| self.relation(node)));
        let (relations, outer, accept) = (Vec::from_iter(relations), self.scope, walk.accept);
        outer.iterative(|inner| {
            let (next_round, moved) = Variable::new(inner, Product::new(0, 1));
            let reached = distinct(seeds.enter(inner).concat(moved));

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
            reached.filter(move |&(_, (_, state))| state == accept).leave(outer)
        })
    }
}

/// Each walker, once for each of the ascending `moves` that leaves its state.
fn in_next_states<R: ExchangeData>(
    walkers: Walkers<'_, Round, R>,
    moves: Vec<(u32, u32)>,
) -> Walkers<'_, Round, R> {
    walkers.flat_map(move |(vertex, (origin, state))| {
        let own = moves[moves.partition_point(|&(from, _)| from < state)..].iter();
        let next =
            own.take_while(|&&(from, _)| from == state).map(|&(_, to)| (vertex, (origin, to)));
        smallvec::SmallVec::<[Walker; 2]>::from_iter(next)
    })
}
