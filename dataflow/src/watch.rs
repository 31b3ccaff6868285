//! Standing queries.
//!
//! The first worker leads: it brings each batch, and gets its effect. The others follow it through the
//! same rounds with empty hands.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, Sender, channel};

use differential_dataflow::consolidation::consolidate;

use crate::change::{Batch, Schema};
use crate::cluster::{Crew, Team};
use crate::job::Brief;
use crate::render::{Diff, Lifetime};
use crate::shard::{Census, Shard};
use crate::{Change, Effect, Error, Job, Result, Row};

/// A query whose answer is kept current. [`Job::watch`] makes one.
pub struct Watch {
    /// Or how it has ended.
    running: Result<Running, Result<()>>,
    schema: Schema,
    remarks: Vec<String>,
}

/// The caller's ends of the lines to the leader.
struct Running {
    crew: Crew<()>,
    batches: Sender<Batch>,
    effects: Receiver<Effect>,
}

/// The leader's.
struct Leader {
    opening: Sender<(Schema, Vec<String>, Effect)>,
    batches: Receiver<Batch>,
    effects: Sender<Effect>,
}

impl Watch {
    pub(crate) fn start(job: &Job) -> Result<(Self, Effect)> {
        let ((opening, opened), (batches, to_apply), (applied, effects)) =
            (channel(), channel(), channel());
        let leader = Mutex::new(Some(Leader { opening, batches: to_apply, effects: applied }));
        let crew =
            job.start(Lifetime::Standing, "watch", move |team, brief| match team.index() {
                0 => leader
                    .lock()
                    .ok()
                    .and_then(|mut own| own.take())
                    .ok_or(Error::Internal)?
                    .lead(team, brief),
                _ => follow(team, brief),
            })?;
        let Ok((schema, remarks, first)) = opened.recv() else {
            return crew.finish().and(Err(Error::Internal));
        };
        Ok((Self { running: Ok(Running { crew, batches, effects }), schema, remarks }, first))
    }

    /// Applies `changes` in their order, as one batch, and returns when the answer is current.
    ///
    /// After an [`Error::Change`] nothing has changed. After any other error the
    /// watch has ended, and gives that error again.
    pub fn apply(&mut self, changes: &[Change]) -> Result<Effect> {
        self.check()?;
        let batch = self.schema.batch(changes)?;
        let effect = self.running.as_ref().ok().and_then(|running| {
            running.batches.send(batch).ok()?;
            running.effects.recv().ok()
        });
        effect.ok_or_else(|| self.end().err().unwrap_or(Error::Internal))
    }

    /// Reads a line: `+` or `-`, source, label and target, with tabs between them. The values of the
    /// properties that the query names may follow, either all in its order, or each as `name=value`.
    pub fn parse(&self, line: &str) -> Result<Change> {
        self.schema.parse(line)
    }

    /// The readers' guesses and warnings, and the query's unknown names, as lines to show to the user.
    pub fn remarks(&self) -> &[String] {
        &self.remarks
    }

    /// Fails if a process has been lost. It is for a caller that waits long between batches.
    pub fn check(&mut self) -> Result<()> {
        match &self.running {
            Ok(running) if running.crew.check().is_ok() => Ok(()),
            _ => self.end(),
        }
    }

    /// Ends it in all processes. Dropping it does the same, and ignores any error.
    pub fn close(mut self) -> Result<()> {
        self.end()
    }

    fn end(&mut self) -> Result<()> {
        let ended = match std::mem::replace(&mut self.running, Err(Ok(()))) {
            Ok(Running { crew, batches, .. }) => {
                drop(batches);
                crew.finish()
            }
            Err(ended) => ended,
        };
        self.running = Err(ended.clone());
        ended
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        let _ = self.end();
    }
}

impl std::fmt::Debug for Watch {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Watch").field("schema", &self.schema).finish_non_exhaustive()
    }
}

impl Leader {
    /// It ends when the caller hangs up.
    fn lead(self, team: &mut Team, brief: &Brief) -> Result<()> {
        let (mut standing, census, first) = Standing::start(team, brief)?;
        let schema = Schema::new(&brief.plan, &census, &brief.options);
        self.opening.send((schema, census.remarks, first)).map_err(|_| Error::Internal)?;
        for batch in self.batches {
            has_batch(team, true)?;
            self.effects.send(standing.apply(team, batch)?).map_err(|_| Error::Internal)?;
        }
        has_batch(team, false).map(drop)
    }
}

/// Whether the leader has one more.
fn has_batch(team: &mut Team, own: bool) -> Result<bool> {
    Ok(team.poll(own)?[0])
}

/// The part of a worker that does not lead.
pub(crate) fn follow(team: &mut Team, brief: &Brief) -> Result<()> {
    let (mut standing, ..) = Standing::start(team, brief)?;
    while has_batch(team, false)? {
        standing.apply(team, Batch::default())?;
    }
    Ok(())
}

/// One worker's part of a standing query.
struct Standing {
    shard: Shard,
    /// What its sink has had in this epoch.
    changes: Rc<RefCell<Vec<(Row, Diff)>>>,
    /// Of the whole answer. Only the leader knows it.
    count: Diff,
}

impl Standing {
    fn start(team: &mut Team, brief: &Brief) -> Result<(Self, Census, Effect)> {
        let changes = Rc::new(RefCell::new(Vec::<(Row, Diff)>::new()));
        let (sink, is_count) = (changes.clone(), brief.plan.query.is_count());
        let mut shard = Shard::new(team, &brief.plan, Lifetime::Standing, move |row, diff| {
            let mut changes = sink.borrow_mut();
            match changes.last_mut() {
                Some((_, sum)) if is_count => *sum += diff,
                _ => changes.push((if is_count { Row::new() } else { row.clone() }, diff)),
            }
        })?;
        let census = shard.load(team, &brief.portions)?;
        let mut standing = Self { shard, changes, count: 0 };
        let first = standing.effect(team)?;
        Ok((standing, census, first))
    }

    fn apply(&mut self, team: &mut Team, Batch { names, entries }: Batch) -> Result<Effect> {
        self.shard.apply(team, names, entries, &[])?;
        self.effect(team)
    }

    fn effect(&mut self, team: &mut Team) -> Result<Effect> {
        self.shard.settle(team)?;
        let mut changes = team.deal(self.changes.take(), |_| 0)?;
        consolidate(&mut changes);
        self.count += changes.iter().map(|(_, diff)| diff).sum::<Diff>();
        if self.shard.plan.query.is_count() {
            changes.clear();
        }
        Effect::new(team, &self.shard.names, changes, self.count as u64)
    }
}
