//! Reaching a running node from another task or thread.

use std::thread::{self, JoinHandle};

use enlace_exchange::Machine;
use tokio::sync::{mpsc, oneshot};

use crate::{Equipment, EquipmentError, Node, Observer, Tunings};

pub(crate) type Job<S> = Box<dyn FnOnce(&mut Node<S>) + Send>;

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("the signalling task has stopped")]
pub struct Stopped;

/// Runs closures on the signalling task, one a turn. They hold signalling up, so they must be
/// brief: copy what is wanted, and format it afterwards.
#[derive(Debug)]
pub struct Handle<S>(mpsc::Sender<Job<S>>);

impl<S> Clone for Handle<S> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

fn job<S, R: Send + 'static>(
    act: impl FnOnce(&mut Node<S>) -> R + Send + 'static,
) -> (Job<S>, oneshot::Receiver<R>) {
    let (reply, outcome) = oneshot::channel();
    (Box::new(|node| drop(reply.send(act(node)))), outcome)
}

impl<S: Machine> Handle<S> {
    pub(crate) fn new(jobs: mpsc::Sender<Job<S>>) -> Self {
        Self(jobs)
    }

    pub async fn call<R: Send + 'static>(
        &self,
        act: impl FnOnce(&mut Node<S>) -> R + Send + 'static,
    ) -> Result<R, Stopped> {
        let (job, outcome) = job(act);
        self.0.send(job).await.map_err(|_| Stopped)?;
        outcome.await.map_err(|_| Stopped)
    }

    /// As [`Self::call`], for a thread that is not running a tokio runtime.
    pub fn blocking_call<R: Send + 'static>(
        &self,
        act: impl FnOnce(&mut Node<S>) -> R + Send + 'static,
    ) -> Result<R, Stopped> {
        let (job, outcome) = job(act);
        self.0.blocking_send(job).map_err(|_| Stopped)?;
        outcome.blocking_recv().map_err(|_| Stopped)
    }

    /// Stops the node, if it is still running.
    pub async fn stop(&self) {
        self.call(|node| node.stop()).await.unwrap_or_default();
    }
}

/// A node on a thread of its own. Dropping this stops it.
#[derive(Debug)]
pub struct Running<S> {
    handle: Handle<S>,
    stop: oneshot::Sender<()>,
    thread: JoinHandle<Option<S>>,
}

impl<S: Machine + Send + 'static> Running<S> {
    /// Starts a node on a thread called `name`, and waits until its equipment is open.
    pub fn spawn(
        name: &str,
        exchange: S,
        equipment: Equipment,
        observers: Vec<Box<dyn Observer>>,
    ) -> Result<Self, EquipmentError> {
        Self::spawn_tuned(name, exchange, equipment, Tunings::default(), observers)
    }

    /// As [`Self::spawn`], with the sockets tuned before any relation dials.
    pub fn spawn_tuned(
        name: &str,
        exchange: S,
        equipment: Equipment,
        tunings: Tunings,
        observers: Vec<Box<dyn Observer>>,
    ) -> Result<Self, EquipmentError> {
        Self::spawn_with(name, exchange, equipment, tunings, observers, |_| {})
    }

    /// As [`Self::spawn_tuned`], with `prepare` run as in [`Node::start_with`].
    pub fn spawn_with(
        name: &str,
        exchange: S,
        equipment: Equipment,
        tunings: Tunings,
        observers: Vec<Box<dyn Observer>>,
        prepare: impl FnOnce(&mut Node<S>) + Send + 'static,
    ) -> Result<Self, EquipmentError> {
        let (report, started) = std::sync::mpsc::sync_channel(1);
        let (stop, stopped) = oneshot::channel::<()>();
        let node = async move {
            let mut node = match Node::start_with(exchange, &equipment, observers, prepare) {
                Ok(node) => node,
                Err(error) => return report.send(Err(error)).ok().and(None),
            };
            node.tune(tunings);
            report.send(Ok(node.handle())).ok()?;
            let handle = node.handle();
            tokio::spawn(async move {
                stopped.await.unwrap_or_default();
                handle.stop().await;
            });
            Some(node.run().await)
        };
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        let runtime = runtime.map_err(EquipmentError::Thread)?;
        let thread = thread::Builder::new().name(name.into()).spawn(move || runtime.block_on(node));
        let thread = thread.map_err(EquipmentError::Thread)?;
        let handle =
            started.recv().map_err(|e| EquipmentError::Thread(std::io::Error::other(e)))??;
        Ok(Self { handle, stop, thread })
    }

    pub fn handle(&self) -> &Handle<S> {
        &self.handle
    }

    /// Stops the node and gives its exchange back. A panic on its thread is passed on.
    pub fn stop(self) -> Result<S, Stopped> {
        drop(self.stop);
        self.thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).ok_or(Stopped)
    }
}
