//! One worker, and what it does together with all the others.
//!
//! Outside the query's dataflow, workers go in step: each calls the same methods in the same order, and
//! a call returns when all have made it. So a reader cannot run ahead of those who take its edges.
//! The letters travel through a dataflow of their own.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;
use timely::communication::Allocator;
use timely::container::CapacityContainerBuilder;
use timely::dataflow::InputHandle;
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::Operator;
use timely::worker::Worker;

use super::alarm::Alarm;
use crate::{Error, Result};

/// A worker that waits looks at the alarm this often.
const ALERTNESS: Duration = Duration::from_millis(50);

#[derive(Clone, Serialize, serde::Deserialize)]
struct Letter {
    round: u64,
    from: usize,
    to: usize,
    body: Vec<u8>,
}

pub(crate) trait Mail: Serialize + DeserializeOwned {}
impl<T: Serialize + DeserializeOwned> Mail for T {}

pub(crate) struct Team {
    outbox: InputHandle<u64, CapacityContainerBuilder<Vec<Letter>>>,
    inbox: Rc<RefCell<Vec<Letter>>>,
    round: u64,
    worker: Worker,
    alarm: Arc<Alarm>,
}

impl Team {
    pub(super) fn new(allocator: Allocator, alarm: &Arc<Alarm>) -> Self {
        // With no clock, it would spin and never sleep.
        let mut worker = Worker::new(Default::default(), allocator, Some(Instant::now()));
        let (mut outbox, inbox) = (InputHandle::new(), Rc::new(RefCell::new(Vec::new())));
        let arrived = inbox.clone();
        worker.dataflow(|scope| {
            let route = Exchange::new(|letter: &Letter| letter.to as u64);
            outbox.to_stream(scope).sink(route, "Inbox", move |(letters, _)| {
                letters.for_each(|_, letters| arrived.borrow_mut().append(letters));
            });
        });
        Self { outbox, inbox, round: 0, worker, alarm: alarm.clone() }
    }

    pub(crate) fn worker(&mut self) -> &mut Worker {
        &mut self.worker
    }

    /// Its number among the workers of all processes.
    pub(crate) fn index(&self) -> usize {
        self.worker.index()
    }

    pub(crate) fn size(&self) -> usize {
        self.worker.peers()
    }

    /// What this process has sent to others, since any of its workers last asked.
    pub(crate) fn take_bytes_sent(&self) -> u64 {
        self.alarm.take_bytes_sent()
    }

    /// Fails if the job has.
    pub(crate) fn check(&self) -> Result<()> {
        self.alarm.check()
    }

    /// Runs the dataflows.
    pub(crate) fn work_until(&mut self, mut is_done: impl FnMut() -> bool) -> Result<()> {
        self.worker.step();
        while !is_done() {
            self.check()?;
            self.worker.step_or_park(Some(ALERTNESS));
        }
        Ok(())
    }

    /// Sends each worker its element of `mail`, and returns what each has sent to this one.
    fn exchange<T: Mail>(&mut self, mut mail: Vec<T>) -> Result<Vec<T>> {
        let (own, others) = (self.index(), self.size() - 1);
        if others == 0 {
            return Ok(mail);
        }
        self.round += 1;
        let round = self.round;
        for (to, contents) in mail.iter().enumerate().filter(|&(to, _)| to != own) {
            let body = postcard::to_stdvec(contents).map_err(|_| Error::Internal)?;
            self.outbox.send(Letter { round, from: own, to, body });
        }
        self.outbox.advance_to(round);
        // A quicker worker's letter for the next round may be there too.
        let inbox = self.inbox.clone();
        self.work_until(|| {
            inbox.borrow().iter().filter(|one| one.round == round).count() == others
        })?;
        for letter in inbox.borrow_mut().extract_if(.., |letter| letter.round == round) {
            mail[letter.from] = postcard::from_bytes(&letter.body).map_err(|_| Error::Internal)?;
        }
        Ok(mail)
    }

    /// What each worker has to say.
    pub(crate) fn poll<T: Mail + Clone>(&mut self, own: T) -> Result<Vec<T>> {
        self.exchange(vec![own; self.size()])
    }

    /// Sends each item to the worker that `owner` gives. Those from one sender keep their order.
    pub(crate) fn deal<T: Mail>(
        &mut self,
        items: Vec<T>,
        owner: impl Fn(&T) -> usize,
    ) -> Result<Vec<T>> {
        if self.size() == 1 {
            return Ok(items);
        }
        let piles = self.piles(items, owner);
        Ok(self.exchange(piles)?.into_iter().flatten().collect())
    }

    /// The replies to `questions`, in their order. Each is answered by its `owner`'s `reply`.
    pub(crate) fn ask<Q: Mail, A: Mail>(
        &mut self,
        questions: Vec<Q>,
        owner: impl Fn(&Q) -> usize,
        mut reply: impl FnMut(Q) -> Result<A>,
    ) -> Result<Vec<A>> {
        let owners = Vec::from_iter(questions.iter().map(&owner));
        let asked = self.exchange(self.piles(questions, owner))?;
        let replies = asked.into_iter().map(|pile| pile.into_iter().map(&mut reply).collect());
        let replies: Vec<Vec<A>> = self.exchange(replies.collect::<Result<_>>()?)?;
        let mut replies = Vec::from_iter(replies.into_iter().map(Vec::into_iter));
        owners.into_iter().map(|owner| replies[owner].next().ok_or(Error::Internal)).collect()
    }

    fn piles<T>(&self, items: Vec<T>, owner: impl Fn(&T) -> usize) -> Vec<Vec<T>> {
        let mut piles = Vec::from_iter((0..self.size()).map(|_| Vec::new()));
        items.into_iter().for_each(|item| piles[owner(&item)].push(item));
        piles
    }
}

/// After a failure the dataflows would never end by themselves.
impl Drop for Team {
    fn drop(&mut self) {
        for dataflow in self.worker.installed_dataflows() {
            self.worker.drop_dataflow(dataflow);
        }
    }
}
