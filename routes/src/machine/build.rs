//! Glushkov's construction, with guards where his has only "may be empty".

use hashbrown::HashMap;
use pathlace_graph_core::Direction;
use pathlace_graph_core::properties::Predicate;
use pathlace_query_lang::limits::MAX_TRANSITIONS;
use pathlace_query_lang::{Bounds, Error, Expr, PreviousTest, Step};

use super::{Guard, Guards, Machine, Memory, Move, Order, RecordStep, Side, State};
use crate::weights::Weights;
use crate::{Result, Routes};

#[derive(Clone, Copy)]
struct Position {
    step: u32,
    is_last: bool,
}

/// A position, and the guard between it and one end of a part.
type Opening = (u32, Guard);

/// What the whole needs to know of a part.
struct Part {
    first: Vec<Opening>,
    last: Vec<Opening>,
    /// Where it matches the empty path.
    empty: Guard,
    longest_walk: Option<u64>,
}

impl Part {
    fn staying(empty: Guard) -> Self {
        Self { first: Vec::new(), last: Vec::new(), empty, longest_walk: Some(0) }
    }
}

/// A way into a position: a move, before there are states.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Entry {
    position: u32,
    guard: Guard,
    order: Option<u32>,
}

struct Builder<'e, 'g> {
    engine: &'e Routes<'g>,
    weights: Weights<'g>,
    steps: Vec<RecordStep<'g>>,
    guards: Guards<'g>,
    positions: Vec<Position>,
    /// Each position, with an entry that may follow it.
    follows: Vec<(u32, Entry)>,
    /// The tests of each order, with the way that their brackets are read.
    orders: Vec<Vec<(&'e PreviousTest, Direction)>>,
    /// That of the brackets around the part at hand.
    order: Option<u32>,
    /// By their expressions, which the copies of a repeat share.
    known_steps: HashMap<*const Expr, u32>,
    known_guards: HashMap<*const Expr, Guard>,
    known_orders: HashMap<*const Expr, u32>,
}

impl<'g> Machine<'g> {
    pub(crate) fn new(engine: &Routes<'g>, expr: &Expr, weights: Weights<'g>) -> Result<Self> {
        let mut builder = Builder {
            engine,
            weights,
            steps: Vec::new(),
            guards: Guards::default(),
            positions: Vec::new(),
            follows: Vec::new(),
            orders: Vec::new(),
            order: None,
            known_steps: HashMap::new(),
            known_guards: HashMap::new(),
            known_orders: HashMap::new(),
        };
        let mut whole = builder.part(expr)?;
        if matches!(weights, Weights::Last(_)) {
            builder.set_last_edges_apart(&mut whole);
        }
        let layouts = Direction::BOTH.map(|direction| builder.layout(&whole, direction));
        let sides = Direction::BOTH.map(|direction| builder.side(&layouts, direction));
        let Builder { steps, guards, .. } = builder;
        Ok(Self {
            graph: engine.graph,
            weights,
            steps,
            guards,
            longest_walk: whole.longest_walk,
            sides,
        })
    }
}

impl<'e, 'g> Builder<'e, 'g> {
    fn part(&mut self, expr: &'e Expr) -> Result<Part> {
        self.check_size(0)?;
        match expr {
            Expr::Empty => Ok(Part::staying(Guard::NEVER)),
            Expr::Identity => Ok(Part::staying(Guard::ALWAYS)),
            Expr::Step(step) => self.position(expr, step, None),
            Expr::Filtered(step, criterion) => {
                self.position(expr, step, Some(criterion.predicate()))
            }
            Expr::Sequence(parts) => parts
                .iter()
                .try_fold(Part::staying(Guard::ALWAYS), |front, part| self.append(front, part)),
            Expr::Alternative(parts) => {
                parts.iter().try_fold(Part::staying(Guard::NEVER), |mut all, part| {
                    let Part { first, last, empty, longest_walk } = self.part(part)?;
                    all.first.extend(first);
                    all.last.extend(last);
                    let longest_walk = all.longest_walk.zip(longest_walk).map(|(a, b)| a.max(b));
                    Ok(Part { empty: self.guards.either(all.empty, empty), longest_walk, ..all })
                })
            }
            Expr::Repeat(body, bounds) => self.repeat(body, *bounds),
            Expr::Ordered { path, tests, reading } => {
                let outer = self.order;
                self.order = Some(*self.known_orders.entry(expr).or_insert_with(|| {
                    let mut all =
                        outer.map_or(Vec::new(), |outer| self.orders[outer as usize].clone());
                    all.extend(tests.iter().map(|test| (test, *reading)));
                    self.orders.push(all);
                    self.orders.len() as u32 - 1
                }));
                let part = self.part(path);
                self.order = outer;
                part
            }
            _ if expr.is_vertex_test() => {
                if !self.known_guards.contains_key(&(expr as *const Expr)) {
                    self.known_guards.insert(expr, self.guards.test(self.engine.relation(expr)?));
                }
                Ok(Part::staying(self.known_guards[&(expr as *const Expr)]))
            }
            _ => Err(Error::IntersectionInPaths.into()),
        }
    }

    fn check_size(&self, more: usize) -> Result<()> {
        let size = self.positions.len().max(self.follows.len()) + self.guards.size + more;
        if size > MAX_TRANSITIONS { Err(Error::AutomatonTooLarge.into()) } else { Ok(()) }
    }

    fn position(
        &mut self,
        expr: *const Expr,
        step: &Step,
        predicate: Option<&Predicate>,
    ) -> Result<Part> {
        if !self.known_steps.contains_key(&expr) {
            self.known_steps.insert(expr, self.steps.len() as u32);
            self.steps.push(RecordStep::new(self.engine.graph, step, predicate, self.weights)?);
        }
        let own = vec![(self.positions.len() as u32, Guard::ALWAYS)];
        self.positions.push(Position { step: self.known_steps[&expr], is_last: false });
        Ok(Part { first: own.clone(), last: own, empty: Guard::NEVER, longest_walk: Some(1) })
    }

    /// Lets each of `later` follow each of `earlier`.
    fn link(&mut self, earlier: &[Opening], later: &[Opening]) -> Result<()> {
        self.check_size(earlier.len().saturating_mul(later.len()))?;
        for (&(from, leaving), &(position, entering)) in
            earlier.iter().flat_map(|from| later.iter().map(move |to| (from, to)))
        {
            self.follows.push((
                from,
                Entry { position, guard: self.guards.both(leaving, entering), order: self.order },
            ));
        }
        Ok(())
    }

    /// `openings`, as they are beyond an empty path that needs `guard`.
    fn beyond(&mut self, guard: Guard, openings: Vec<Opening>) -> Vec<Opening> {
        match guard {
            Guard::NEVER => Vec::new(),
            Guard::ALWAYS => openings,
            _ => openings
                .into_iter()
                .map(|(position, own)| (position, self.guards.both(guard, own)))
                .collect(),
        }
    }

    fn append(&mut self, front: Part, expr: &'e Expr) -> Result<Part> {
        let back = self.part(expr)?;
        self.concatenate(front, back)
    }

    fn concatenate(&mut self, mut front: Part, mut back: Part) -> Result<Part> {
        self.link(&front.last, &back.first)?;
        front.first.extend(self.beyond(front.empty, back.first));
        back.last.extend(self.beyond(back.empty, front.last));
        let longest_walk = front.longest_walk.zip(back.longest_walk).map(|(a, b)| a + b);
        Ok(Part {
            first: front.first,
            last: back.last,
            empty: self.guards.both(front.empty, back.empty),
            longest_walk,
        })
    }

    fn repeat(&mut self, body: &'e Expr, Bounds { min, max }: Bounds) -> Result<Part> {
        // With no upper bound, the last copy that is needed is the one that loops.
        let needed = if max.is_none() { min.saturating_sub(1) } else { min };
        let front = (0..needed)
            .try_fold(Part::staying(Guard::ALWAYS), |front, _| self.append(front, body))?;
        let Some(max) = max else {
            let mut looping = self.part(body)?;
            self.link(&looping.last, &looping.first)?;
            looping.empty = if min == 0 { Guard::ALWAYS } else { looping.empty };
            looping.longest_walk = looping.longest_walk.filter(|&longest| longest == 0);
            return self.concatenate(front, looping);
        };
        // Each optional copy follows only the one before, since an empty copy might as well be left out.
        let (mut optional, mut ends) = (Part::staying(Guard::ALWAYS), Vec::new());
        for copy in (min..max).map(|number| number - min) {
            let Part { first, last, longest_walk, .. } = self.part(body)?;
            if first.is_empty() {
                break;
            }
            self.link(&ends, &first)?;
            if copy == 0 {
                optional.first = first;
            }
            optional.last.extend(&last);
            optional.longest_walk = optional.longest_walk.zip(longest_walk).map(|(a, b)| a + b);
            ends = last;
        }
        self.concatenate(front, optional)
    }

    /// Gives each position that a walk may end with a twin that nothing follows, and ends walks only there.
    fn set_last_edges_apart(&mut self, whole: &mut Part) {
        let mut twins = HashMap::new();
        for (position, _) in &mut whole.last {
            twins.insert(*position, self.positions.len() as u32);
            self.positions.push(Position { is_last: true, ..self.positions[*position as usize] });
            *position = twins[position];
        }
        let twin = |position: u32| twins.get(&position).copied();
        let into_twins = self.follows.iter().filter_map(|&(from, entry)| {
            Some((from, Entry { position: twin(entry.position)?, ..entry }))
        });
        self.follows.extend(Vec::from_iter(into_twins));
        whole.first.extend(Vec::from_iter(
            whole.first.iter().filter_map(|&(position, guard)| Some((twin(position)?, guard))),
        ));
        whole.empty = Guard::NEVER;
    }

    fn layout(&self, whole: &Part, direction: Direction) -> Layout {
        let (first, last) = direction.orient(&whole.first, &whole.last);
        let mut futures = vec![(Vec::new(), Guard::NEVER); self.positions.len()];
        for &(earlier, entry) in &self.follows {
            let (from, position) = direction.orient(earlier, entry.position);
            futures[from as usize].0.push(Entry { position, ..entry });
        }
        last.iter().for_each(|&(position, guard)| futures[position as usize].1 = guard);
        futures.push((
            first.iter().map(|&(position, guard)| Entry { position, guard, order: None }).collect(),
            whole.empty,
        ));

        let (mut numbers, mut states) = (HashMap::new(), Vec::new());
        let mut state_of = |(mut entries, accepts): (Vec<Entry>, Guard)| {
            entries.sort_unstable();
            entries.dedup();
            *numbers.entry((entries.clone(), accepts)).or_insert_with(|| {
                states.push((entries, accepts));
                states.len() as u32 - 1
            })
        };
        let state_after = futures.into_iter().map(&mut state_of).collect();
        Layout { states, state_after }
    }

    fn side(&self, layouts: &[Layout; 2], direction: Direction) -> Side<'g> {
        let (own, other) = direction.orient(&layouts[0], &layouts[1]);
        let order = |tests: &Vec<(&PreviousTest, Direction)>| {
            Order::new(
                tests.iter().map(|&(test, reading)| (test, reading == direction)),
                self.engine.graph,
            )
        };
        let (orders, mut move_count) = (Vec::from_iter(self.orders.iter().map(order)), 0);
        let mut state = |(entries, accepts): &(Vec<Entry>, Guard)| {
            let moves = entries.iter().zip(move_count as u32..).map(
                |(&Entry { position, guard, order }, number)| {
                    let (Position { step, is_last }, at) =
                        (self.positions[position as usize], position as usize);
                    Move {
                        number,
                        guard,
                        order,
                        step,
                        is_last,
                        next: own.state_after[at],
                        opposite: other.state_after[at],
                    }
                },
            );
            let moves = Vec::from_iter(moves);
            move_count += moves.len();
            State { memory: memory_for(&moves, &orders), moves, accepts: *accepts }
        };
        let states = own.states.iter().map(&mut state).collect();
        Side { direction, start: own.state_after[self.positions.len()], states, orders, move_count }
    }
}

/// The states of one direction.
struct Layout {
    /// Where each leads, and where it accepts.
    states: Vec<(Vec<Entry>, Guard)>,
    /// The state after each position, and then the start.
    state_after: Vec<u32>,
}

fn memory_for(moves: &[Move], orders: &[Order<'_>]) -> Memory {
    let mut used = moves.iter().filter_map(|one| one.order);
    match used.next() {
        None => Memory::Nothing,
        Some(first) if orders[first as usize].is_monotone() && used.all(|other| other == first) => {
            Memory::Rank(first)
        }
        Some(_) => Memory::Record,
    }
}
