//! Comparisons with `PREVIOUS`, as a search sees them: it *holds* the record that it came by, and asks
//! which may be *next*. Whichever of the two the query calls previous, that is a range of keys.

use std::cmp::Ordering;

use pathlace_graph_core::Graph;
use pathlace_graph_core::properties::{Key, KeyRange, MISSING, Property, Record, Value};
use pathlace_query_lang::PreviousTest;

/// The comparisons between two records that follow each other.
pub(crate) struct Order<'g> {
    links: Vec<Link<'g>>,
    /// The property of the next record that they narrow down most.
    pub(crate) sorted_by: Property<'g>,
}

/// One comparison.
struct Link<'g> {
    held: Property<'g>,
    next: Property<'g>,
    /// Whether the next value may be less than the held one, equal to it, and greater.
    allows: [bool; 3],
    /// What is added to the previous value, and whether that is the held one.
    offset: Value<'static>,
    holds_previous: bool,
    /// What turns the held key into the equal key of the next record, if one number does.
    shift: Option<i128>,
}

/// The keys that one property of the next record may have: those in a range, or those outside it.
#[derive(Clone, Copy)]
pub(crate) struct Window {
    range: KeyRange,
    is_outside: bool,
}

impl Window {
    pub(crate) const CLOSED: Self = Self { range: KeyRange::EMPTY, is_outside: false };

    #[inline]
    pub(crate) fn contains(self, key: Key) -> bool {
        (self.range.contains(key) != self.is_outside) & (key != MISSING)
    }

    /// The same keys, as ranges. The second may be empty.
    pub(crate) fn ranges(self) -> [KeyRange; 2] {
        match self.is_outside {
            false => [self.range, KeyRange::EMPTY],
            true if self.range.is_empty() => [KeyRange::PRESENT, KeyRange::EMPTY],
            true => [
                clamped(i128::MIN, i128::from(self.range.low()) - 1),
                clamped(i128::from(self.range.high()) + 1, i128::MAX),
            ],
        }
    }
}

impl<'g> Order<'g> {
    /// Each of `tests` comes with whether the held record is the previous one. There must be one.
    pub(super) fn new<'t>(
        tests: impl Iterator<Item = (&'t PreviousTest, bool)>,
        graph: &'g Graph,
    ) -> Self {
        let links = Vec::from_iter(
            tests.map(|(test, holds_previous)| Link::new(test, holds_previous, graph)),
        );
        let sides_closed = |link: &&Link<'_>| {
            let on_the_same = links.iter().filter(|other| other.next.place() == link.next.place());
            [0, 2]
                .iter()
                .filter(|&&side| on_the_same.clone().any(|other| !other.allows[side]))
                .count()
        };
        let sorted_by = links.iter().max_by_key(sides_closed).expect("there is a test").next;
        Self { links, sorted_by }
    }

    /// Whether it is a single `<`, `<=`, `>` or `>=`, so that held records have a [`rank`](Self::rank).
    pub(super) fn is_monotone(&self) -> bool {
        matches!(&self.links[..], [only] if only.allows[0] != only.allows[2])
    }

    /// The less it is, the more records may follow `held`.
    #[inline]
    pub(crate) fn rank(&self, held: Record) -> u64 {
        let link = &self.links[0];
        match link.held.key(held) {
            MISSING => u64::MAX,
            key if link.allows[2] => key.abs_diff(MISSING) - 1,
            key => Key::MAX.abs_diff(key),
        }
    }

    /// Brings what it needs of some `held` records into the cache, by reads that overlap.
    #[inline]
    pub(crate) fn warm(&self, held: impl Iterator<Item = Record>) {
        std::hint::black_box(held.fold(0, |seen, record| seen ^ self.links[0].held.key(record)));
    }

    #[inline]
    pub(crate) fn allows(&self, held: Record, next: Record) -> bool {
        self.links.iter().all(|link| link.window(held).contains(link.next.key(next)))
    }

    /// A window on [`sorted_by`](Self::sorted_by) that holds all records which may follow `held`, and
    /// whether it holds no other.
    #[inline]
    pub(crate) fn window(&self, held: Record) -> (Window, bool) {
        if let [only] = &self.links[..] {
            return (only.window(held), true);
        }
        let (mut inside, mut outside, mut used) = (KeyRange::PRESENT, None, 0);
        for link in self.links.iter().filter(|link| link.next.place() == self.sorted_by.place()) {
            match link.window(held) {
                Window { range, is_outside: false } => {
                    (inside, used) = (inside.intersection(range), used + 1);
                }
                window => outside = Some(window),
            }
        }
        let window =
            outside.filter(|_| used == 0).unwrap_or(Window { range: inside, is_outside: false });
        (window, used == self.links.len())
    }
}

impl<'g> Link<'g> {
    fn new(test: &PreviousTest, holds_previous: bool, graph: &'g Graph) -> Self {
        let ([own, previous], offset) = (test.properties(graph), test.offset());
        let mut allows = [Ordering::Less, Ordering::Equal, Ordering::Greater]
            .map(|order| test.comparison().accepts(order));
        let shift = previous
            .coding()
            .shift(&offset)
            .filter(|_| own.coding() == previous.coding())
            .map(i128::from);
        if holds_previous {
            return Self { held: previous, next: own, allows, offset, holds_previous, shift };
        }
        allows.reverse();
        Self {
            held: own,
            next: previous,
            allows,
            offset,
            holds_previous,
            shift: shift.map(|shift| -shift),
        }
    }

    #[inline(always)]
    fn window(&self, held: Record) -> Window {
        let ([less, equal, greater], key) = (self.allows, self.held.key(held));
        // The first of the next record's keys that is not less, and the first that is greater.
        let (first_equal, first_greater) = match self.shift {
            _ if key == MISSING => return Window::CLOSED,
            Some(shift) => (i128::from(key) + shift, i128::from(key) + shift + 1),
            None => self.cut_by_value(&self.held.decode(key)),
        };
        if less && greater {
            return Window { range: clamped(first_equal, first_greater - 1), is_outside: true };
        }
        let low = if less {
            i128::MIN
        } else if equal {
            first_equal
        } else {
            first_greater
        };
        let high = if greater {
            i128::MAX
        } else if equal {
            first_greater - 1
        } else {
            first_equal - 1
        };
        Window { range: clamped(low, high), is_outside: false }
    }

    /// For two properties whose keys differ in their unit.
    #[cold]
    fn cut_by_value(&self, held: &Value<'_>) -> (i128, i128) {
        let compare = |own: &Value<'_>, previous: &Value<'_>| match self.offset {
            Value::Integer(0) => own.compare(previous),
            _ => own.compare(&previous.plus(&self.offset)),
        };
        let [less, _, greater] = self.next.partition(|next| {
            let order = if self.holds_previous {
                compare(next, held)
            } else {
                compare(held, next).map(Ordering::reverse)
            };
            order.expect("the binder has found their types alike")
        });
        let span = self.next.span();
        (
            if less.is_empty() { span.low().into() } else { i128::from(less.high()) + 1 },
            if greater.is_empty() { i128::from(span.high()) + 1 } else { greater.low().into() },
        )
    }
}

/// The keys of values from `low` to `high`.
#[inline]
fn clamped(low: i128, high: i128) -> KeyRange {
    let (low, high) = (low.max(KeyRange::PRESENT.low().into()), high.min(Key::MAX.into()));
    if low > high { KeyRange::EMPTY } else { KeyRange::new(low as Key, high as Key) }
}
