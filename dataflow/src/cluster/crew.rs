//! The workers of one process.

use std::net::{Shutdown, TcpStream};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, channel};
use std::sync::{Arc, Barrier};

use timely::communication::allocator::ProcessBuilder;
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::{AllocatorBuilder, Config, Hooks, WorkerGuards, initialize_from};

use super::alarm::Alarm;
use super::meeting::{Link, Terms, meet};
use super::pulse::Pulse;
use super::wire::Wire;
use super::{Cluster, Team};
use crate::{Error, Result};

/// It must be [finished](Self::finish).
pub(crate) struct Crew<T> {
    threads: WorkerGuards<()>,
    /// One from each worker; None if it has failed.
    results: Receiver<Option<T>>,
    /// The workers wait here in the end. They keep timely's sockets open for those who still have to hear from us.
    dismissal: Arc<Barrier>,
    network: Option<Network>,
    alarm: Arc<Alarm>,
}

struct Network {
    pulse: Pulse,
    data_sockets: Vec<TcpStream>,
}

impl<T: Send + 'static> Crew<T> {
    /// Meets the other processes, and has each worker run `work`.
    pub(crate) fn start(
        cluster: &Cluster,
        terms: Terms,
        work: impl Fn(&mut Team) -> Result<T> + Send + Sync + 'static,
    ) -> Result<Self> {
        let alarm = Arc::new(Alarm::default());
        let (builders, network) = if cluster.processes() > 1 {
            let connected = connect(cluster, meet(cluster, terms)?, &alarm);
            let (builders, network) = connected.map_err(|cause| {
                Error::Cluster(format!("{} cannot start: {cause}", cluster.name(cluster.process)))
            })?;
            (builders, Some(network))
        } else {
            let config = if cluster.workers == 1 {
                Config::Thread
            } else {
                Config::Process(cluster.workers)
            };
            (config.try_build().map_err(Error::Cluster)?.0, None)
        };

        let ((report, results), dismissal) =
            (channel(), Arc::new(Barrier::new(builders.len() + 1)));
        let (own_alarm, own_dismissal) = (alarm.clone(), dismissal.clone());
        let threads = initialize_from(builders, Box::new(()), move |allocator| {
            let mut team = Team::new(allocator, &own_alarm);
            let result =
                catch_unwind(AssertUnwindSafe(|| work(&mut team))).unwrap_or(Err(Error::Internal));
            // Nobody may be left to hear it.
            let _ = report.send(result.map_err(|error| own_alarm.raise(error)).ok());
            own_dismissal.wait();
        });
        Ok(Self { threads: threads.map_err(Error::Cluster)?, results, dismissal, network, alarm })
    }

    /// Fails if the job has.
    pub(crate) fn check(&self) -> Result<()> {
        self.alarm.check()
    }

    /// Waits for the workers of all processes. If all succeed, it gives the result of one.
    pub(crate) fn finish(self) -> Result<T> {
        let Self { threads, results, dismissal, network, alarm } = self;
        let result = results.iter().take(threads.guards().len()).flatten().last();
        let (ended, sockets) = match network {
            Some(Network { pulse, data_sockets }) => (pulse.finish(), data_sockets),
            None => (alarm.check(), Vec::new()),
        };
        dismissal.wait();
        threads.join();
        alarm.end();
        for socket in sockets {
            // This frees timely's threads. It may be closed already.
            let _ = socket.shutdown(Shutdown::Both);
        }
        ended.and(result.ok_or(Error::Internal))
    }
}

fn connect(
    cluster: &Cluster,
    links: Vec<Option<Link>>,
    alarm: &Arc<Alarm>,
) -> std::io::Result<(Vec<AllocatorBuilder>, Network)> {
    let (mut wires, mut pulses, mut data_sockets) = (Vec::new(), Vec::new(), Vec::new());
    for (process, link) in links.into_iter().enumerate() {
        let Some(Link { data, pulse }) = link else {
            wires.push(None);
            continue;
        };
        pulses.push((process, pulse));
        data_sockets.push(data.try_clone()?);
        wires.push(Some(Wire { socket: data, peer: cluster.name(process), alarm: alarm.clone() }));
    }
    let (mut hooks, workers) = (Hooks::default(), cluster.workers);
    // Otherwise each connection keeps as many spare buffers as it has ever needed.
    hooks.refill.limit = Some(1);
    let local = ProcessBuilder::new_typed_vector(workers, hooks.refill.clone(), None);
    let (builders, threads) =
        initialize_networking_from_sockets(local, wires, cluster.process, workers, hooks)?;
    // Dropping it would wait for timely's threads, and panic over how a `Wire` ends them.
    std::mem::forget(threads);
    let network = Network { pulse: Pulse::start(cluster, pulses, alarm)?, data_sockets };
    Ok((builders.into_iter().map(AllocatorBuilder::Tcp).collect(), network))
}
