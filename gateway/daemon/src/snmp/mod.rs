//! SNMP, as a subagent of a master agent such as Net-SNMP's snmpd (AgentX, RFC 2741).
//!
//! The master speaks the versions of SNMP, checks who is asking, and knows where notifications go.
//! Nothing here can be set.

mod mib;
mod session;
#[cfg(test)]
mod tests;

use std::{
    convert::Infallible,
    sync::Arc,
    time::{Duration, Instant},
};

use enlace_runtime::Stopped;
use tokio::{
    net::{TcpStream, UnixStream},
    sync::broadcast::{Receiver, error::RecvError},
    time::{sleep, timeout},
};

use self::{
    mib::{Mib, Objects},
    session::{Session, Stream},
};
use crate::{
    config::{Master, SnmpSettings},
    logbook::Transition,
    operations::Gateway,
};

const DOWN: &str = "snmp-down";
const RETRY: Duration = Duration::from_secs(1);
/// How long the master may be away, as it is while it restarts, before that is an alarm.
const GRACE: Duration = Duration::from_secs(5);
/// A walk asks for one object at a time, and is answered from a copy that is at most this old.
const FRESH: Duration = Duration::from_secs(1);

/// Serves whatever `[snmp]` says, through reloads.
pub(crate) async fn serve(
    gateway: Arc<Gateway>,
    mut transitions: Receiver<Transition>,
) -> Result<(), Stopped> {
    let mut configurations = gateway.configurations();
    loop {
        let settings = configurations.borrow_and_update().snmp.clone();
        let changed = async { configurations.wait_for(|it| it.snmp != settings).await.map(drop) };
        let changed = match &settings {
            Some(settings) => tokio::select! {
                stopped = keep_joined(&gateway, settings, &mut transitions) => return stopped,
                changed = changed => changed,
            },
            None => changed.await.inspect(|()| transitions = transitions.resubscribe()),
        };
        changed.map_err(|_| Stopped)?;
        gateway.set_alarm("snmp", DOWN, None).await?;
    }
}

async fn keep_joined(
    gateway: &Gateway,
    settings: &SnmpSettings,
    transitions: &mut Receiver<Transition>,
) -> Result<(), Stopped> {
    let mut lost_at = Instant::now();
    loop {
        let joined = timeout(GRACE, join(settings)).await;
        let error = match joined.unwrap_or_else(|_| Err(anyhow::anyhow!("it does not answer"))) {
            Ok(session) => {
                gateway.set_alarm("snmp", DOWN, None).await?;
                let Err(error) = answer(gateway, session, Mib(&settings.root), transitions).await;
                lost_at = Instant::now();
                error
            }
            Err(error) => error,
        };
        if lost_at.elapsed() >= GRACE {
            let detail = format!("the master agent at {}: {error:#}", settings.agentx);
            gateway.set_alarm("snmp", DOWN, Some(detail)).await?;
        }
        sleep(RETRY).await;
    }
}

async fn join(SnmpSettings { agentx, root }: &SnmpSettings) -> anyhow::Result<Session> {
    let stream: Box<dyn Stream> = match agentx {
        Master::Unix(path) => Box::new(UnixStream::connect(path).await?),
        Master::Tcp(address) => Box::new(TcpStream::connect(address).await?),
    };
    Session::open(stream, Mib(root).name(&[])).await
}

async fn answer(
    gateway: &Gateway,
    mut session: Session,
    mib: Mib<'_>,
    transitions: &mut Receiver<Transition>,
) -> anyhow::Result<Infallible> {
    let (name, mut copy) = (|| gateway.configuration().name.clone(), None::<(Instant, Objects)>);
    session.notify(mib.resynchronise(&name())).await?;
    loop {
        tokio::select! {
            request = session.request() => {
                let request = request?;
                let (taken_at, objects) = match copy.take().filter(|(at, _)| at.elapsed() < FRESH) {
                    Some(copy) => copy,
                    None => {
                        let status = gateway.status().await?;
                        (Instant::now(), mib.objects(&status, &gateway.logbook.standing()))
                    }
                };
                session.respond(&request, &objects).await?;
                copy = Some((taken_at, objects));
            }
            transition = transitions.recv() => {
                // A manager that is told of a change looks at once.
                copy = None;
                let notification = match transition {
                    Ok(transition) => mib.notification(&name(), &transition),
                    Err(RecvError::Lagged(_)) => mib.resynchronise(&name()),
                    Err(RecvError::Closed) => Err(Stopped)?,
                };
                session.notify(notification).await?;
            }
        }
    }
}
