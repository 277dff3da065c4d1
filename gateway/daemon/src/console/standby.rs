//! The console of a gateway that stands by: `/metrics` and `/healthz` alone.

use std::{net::IpAddr, sync::Arc};

use hyper::{Request, Response, StatusCode, body::Incoming};
use tokio::net::TcpListener;

use super::{listen, metrics, plain, refusal, response};
use crate::{config::ConsoleSettings, operations::standby::Standby};

pub(crate) async fn serve(standby: Arc<Standby>, settings: ConsoleSettings, listener: TcpListener) {
    let answer = move |request: Request<Incoming>, local: IpAddr| {
        let refusal = refusal(&settings, &request, local);
        std::future::ready(refusal.unwrap_or_else(|| resource(&standby, request.uri().path())))
    };
    listen(listener, answer).await;
}

fn resource(standby: &Standby, path: &str) -> Response<String> {
    match path {
        "/metrics" => response(StatusCode::OK, metrics::KIND, metrics::of_standby(standby)),
        // Healthy means able to carry a call.
        _ => plain(StatusCode::SERVICE_UNAVAILABLE, "standing by"),
    }
}
