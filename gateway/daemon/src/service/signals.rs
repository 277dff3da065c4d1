//! A gateway as a process: signals, and what systemd is told.

use std::{io, time::Duration};

use nix::libc::SIGXFSZ;
use sd_notify::NotifyState;
use tokio::{
    runtime::Runtime,
    signal::unix::{Signal, SignalKind, signal},
};

use super::{Gateway, Service, ServiceError};
use crate::{records::Counts, runtime::Stopped};

/// How often the signalling task is tried, if no watchdog asks for more.
const PULSE: Duration = Duration::from_secs(1);
/// What a stop may take beyond the wait for calls.
const STOP_MARGIN: Duration = Duration::from_secs(30);

/// With no service manager, this does nothing.
fn notify(state: NotifyState<'_>) {
    sd_notify::notify(&[state]).unwrap_or_default();
}

/// The signals of this process. Catch them before starting the service, so that none is missed.
#[derive(Debug)]
pub struct Signals {
    stops: [Signal; 2],
    hangup: Signal,
    runtime: Runtime,
}

async fn either([one, other]: &mut [Signal; 2]) {
    tokio::select! {
        _ = one.recv() => {}
        _ = other.recv() => {}
    }
}

impl Signals {
    pub fn catch() -> io::Result<Self> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let entered = runtime.enter();
        // A limit on file size then fails the write, as a full disk does, and the process lives.
        drop(signal(SignalKind::from_raw(SIGXFSZ))?);
        let stops = [signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?];
        let hangup = signal(SignalKind::hangup())?;
        drop(entered);
        Ok(Self { stops, hangup, runtime })
    }

    /// Runs a service until SIGTERM or SIGINT, and reloads it at SIGHUP. A second signal cuts short
    /// the wait for calls to end.
    pub fn run(self, service: Service) -> Result<Counts, ServiceError> {
        let Self { mut stops, mut hangup, runtime } = self;
        let gateway = &service.gateway;
        let serve = async {
            notify(NotifyState::Ready);
            loop {
                tokio::select! {
                    () = either(&mut stops) => break,
                    // It logs its own outcome.
                    _ = hangup.recv() => drop(gateway.reload("SIGHUP".into()).await),
                }
            }
            let allowance = gateway.configuration().shutdown_wait + STOP_MARGIN;
            notify(NotifyState::Stopping);
            notify(NotifyState::Custom(&format!("EXTEND_TIMEOUT_USEC={}", allowance.as_micros())));
            gateway.close(either(&mut stops)).await
        };
        let released = runtime.block_on(async {
            tokio::select! {
                released = serve => released,
                stopped = feed_watchdog(gateway) => stopped,
            }
        });
        service.finish(released)
    }
}

/// The watchdog is fed only while the signalling task answers.
async fn feed_watchdog(gateway: &Gateway) -> Result<(), Stopped> {
    let watchdog = sd_notify::watchdog_enabled();
    loop {
        gateway.node.call(|_| ()).await?;
        watchdog.inspect(|_| notify(NotifyState::Watchdog));
        tokio::time::sleep(watchdog.map_or(PULSE, |limit| PULSE.min(limit / 4))).await;
    }
}
