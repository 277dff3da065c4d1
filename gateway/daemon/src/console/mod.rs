//! The web console, `/metrics` and `/healthz`. Nothing here can change the gateway.

mod calls;
mod files;
mod guard;
mod history;
mod ladder;
mod metrics;
mod parameters;
mod past;
mod readers;
mod recent;
pub(crate) mod standby;
mod state;

use std::{
    convert::Infallible,
    net::IpAddr,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use enlace_runtime::Stopped;
use hyper::{
    Method, Request, Response, StatusCode,
    body::Incoming,
    header::{self, HeaderName, HeaderValue},
    server::conn::http1,
    service::service_fn,
};
use hyper_util::rt::TokioIo;
use serde::Serialize;
use tokio::{
    net::{TcpListener, TcpStream},
    sync::Semaphore,
    time::{sleep, timeout},
};

pub(crate) use self::metrics::Delays;
use self::{history::History, readers::Readers, recent::Recent};
use crate::{
    config::{ConsoleSettings, Site, limits},
    operations::{Gateway, Phase},
};

/// A connection has this long for its one request and the answer.
const CONNECTION_TIME: Duration = Duration::from_secs(10);
const SIGNALLING_PATIENCE: Duration = Duration::from_secs(5);
/// For a place among the readers and the reading together.
const READING_PATIENCE: Duration = Duration::from_secs(8);
const ACCEPT_RETRY: Duration = Duration::from_millis(100);
const REQUEST_OCTETS: usize = 16 << 10;

const TEXT: &str = "text/plain; charset=utf-8";
/// The page may load its own files and nothing else, and cannot turn a string into markup.
const POLICY: &str = "default-src 'self'; base-uri 'none'; form-action 'none'; \
                      frame-ancestors 'none'; require-trusted-types-for 'script'";

struct Console {
    gateway: Arc<Gateway>,
    settings: ConsoleSettings,
    delays: Delays,
    recent: Mutex<Recent>,
    history: Mutex<History>,
    /// For searches and reports, which may read every record.
    scans: Readers,
    /// For one call or the logbook, which need not wait for those.
    lookups: Readers,
}

/// Why a request does not get what it asked for.
#[derive(Debug, thiserror::Error)]
enum Refusal {
    #[error("{0}")]
    Mistake(String),
    #[error("{0}")]
    Missing(String),
    #[error("{0:#}")]
    Failed(#[from] anyhow::Error),
    #[error("the signalling task does not answer")]
    Silent,
    #[error("the answer is taking too long; choose a shorter period, or use the commands")]
    Slow,
}

impl From<Stopped> for Refusal {
    fn from(_: Stopped) -> Self {
        Self::Silent
    }
}

impl Refusal {
    fn response(self) -> Response<String> {
        let status = match self {
            Self::Mistake(_) => StatusCode::BAD_REQUEST,
            Self::Missing(_) => StatusCode::NOT_FOUND,
            Self::Failed(_) => StatusCode::INTERNAL_SERVER_ERROR,
            Self::Silent | Self::Slow => StatusCode::SERVICE_UNAVAILABLE,
        };
        plain(status, &self.to_string())
    }
}

pub(crate) async fn serve(
    gateway: Arc<Gateway>,
    settings: ConsoleSettings,
    delays: Delays,
    listener: TcpListener,
) {
    let (recent, history, scans, lookups) = Default::default();
    let console = Arc::new(Console { gateway, settings, delays, recent, history, scans, lookups });
    tokio::spawn(recent::follow(console.clone()));
    tokio::spawn(history::sample(console.clone()));
    let answer = move |request, local| {
        let console = console.clone();
        async move { console.answer(request, local).await }
    };
    listen(listener, answer).await;
}

/// `answer` is given each request, and the address that it came to.
async fn listen<A, F>(listener: TcpListener, answer: A)
where
    A: Fn(Request<Incoming>, IpAddr) -> F + Clone + Send + 'static,
    F: Future<Output = Response<String>> + Send + 'static,
{
    let places = Arc::new(Semaphore::new(limits::CONSOLE_CONNECTIONS));
    loop {
        let Ok((stream, _)) = listener.accept().await else {
            sleep(ACCEPT_RETRY).await;
            continue;
        };
        if let Ok(place) = places.clone().try_acquire_owned() {
            let connection = timeout(CONNECTION_TIME, converse(stream, answer.clone()));
            tokio::spawn(async move { drop((connection.await, place)) });
        }
    }
}

fn response(status: StatusCode, kind: &'static str, body: impl Into<String>) -> Response<String> {
    let mut response = Response::new(body.into());
    *response.status_mut() = status;
    let headers: [(HeaderName, _); 5] = [
        (header::CONTENT_TYPE, kind),
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
        (header::REFERRER_POLICY, "no-referrer"),
    ];
    response
        .headers_mut()
        .extend(headers.map(|(name, text)| (name, HeaderValue::from_static(text))));
    response
}

fn plain(status: StatusCode, line: &str) -> Response<String> {
    response(status, TEXT, format!("{line}\n"))
}

fn json(value: &impl Serialize) -> Response<String> {
    match serde_json::to_string(value) {
        Ok(text) => response(StatusCode::OK, "application/json", text),
        Err(error) => plain(StatusCode::INTERNAL_SERVER_ERROR, &error.to_string()),
    }
}

async fn converse<F: Future<Output = Response<String>>>(
    stream: TcpStream,
    answer: impl Fn(Request<Incoming>, IpAddr) -> F,
) -> Option<()> {
    let local = stream.local_addr().ok()?.ip();
    let service = service_fn(move |request| {
        let response = answer(request, local);
        async { Ok::<_, Infallible>(response.await) }
    });
    let mut server = http1::Builder::new();
    server.keep_alive(false).half_close(true).max_buf_size(REQUEST_OCTETS);
    server.serve_connection(TokioIo::new(stream), service).await.ok()
}

fn refusal(
    settings: &ConsoleSettings,
    request: &Request<Incoming>,
    local: IpAddr,
) -> Option<Response<String>> {
    let is_reading = [Method::GET, Method::HEAD].contains(request.method());
    guard::refusal(settings, request.headers(), local).or((!is_reading).then(|| {
        let mut refusal = plain(StatusCode::METHOD_NOT_ALLOWED, "the console is read-only");
        refusal.headers_mut().insert(header::ALLOW, HeaderValue::from_static("GET, HEAD"));
        refusal
    }))
}

impl Console {
    async fn answer(
        self: &Arc<Self>,
        request: Request<Incoming>,
        local: IpAddr,
    ) -> Response<String> {
        if let Some(refusal) = refusal(&self.settings, &request, local) {
            return refusal;
        }
        let (path, query) = (request.uri().path(), request.uri().query().unwrap_or_default());
        let outcome = match timeout(READING_PATIENCE, self.reading(path, query)).await {
            Ok(Some(outcome)) => outcome,
            Ok(None) => timeout(SIGNALLING_PATIENCE, self.resource(path))
                .await
                .unwrap_or(Err(Refusal::Silent)),
            Err(_) => Err(Refusal::Slow),
        };
        outcome.unwrap_or_else(Refusal::response)
    }

    /// `None` unless the path is of something on disk.
    async fn reading(
        self: &Arc<Self>,
        path: &str,
        query: &str,
    ) -> Option<Result<Response<String>, Refusal>> {
        Some(match path {
            "/api/search" => calls::search(self, query).await,
            "/api/report" => past::report(self, query).await,
            "/api/logbook" => past::logbook(self, query).await,
            _ => calls::one(self, path.strip_prefix("/api/calls/")?.parse().ok()?).await,
        })
    }

    async fn resource(&self, path: &str) -> Result<Response<String>, Refusal> {
        if let Some((kind, text)) = files::find(path) {
            return Ok(response(StatusCode::OK, kind, text));
        }
        Ok(match path {
            "/healthz" => self.health().await?,
            "/metrics" => response(StatusCode::OK, metrics::KIND, metrics::text(self).await?),
            "/api/state" => json(&state::gather(self).await?),
            "/api/names" => json(&state::names()),
            "/api/traffic" => json(&*lock(&self.history)),
            _ => {
                let id = path.strip_prefix("/api/calls/").and_then(|id| id.parse().ok());
                let ladder =
                    id.and_then(|id| lock(&self.recent).ladder(enlace_exchange::CallId(id)));
                ladder.map_or_else(|| plain(StatusCode::NOT_FOUND, "not found"), |it| json(&it))
            }
        })
    }

    fn site(&self) -> Site {
        self.gateway.configuration().site()
    }

    /// Healthy means able to carry a call and to record it.
    async fn health(&self) -> Result<Response<String>, Stopped> {
        let status = self.gateway.status().await?;
        let trouble = if status.state == Phase::Stopping {
            "stopping"
        } else if status.state == Phase::Drained {
            "drained"
        } else if self.gateway.records.fault().is_some() {
            "records are not being written"
        } else if status.routes.iter().all(|route| !route.reachable || route.free + route.busy == 0)
        {
            "no circuit is in service"
        } else {
            return Ok(plain(StatusCode::OK, "ok"));
        };
        Ok(plain(StatusCode::SERVICE_UNAVAILABLE, trouble))
    }
}

/// Locks a mutex even if a holder has panicked: what the console keeps stays sound regardless.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
