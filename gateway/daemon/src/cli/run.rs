//! `enlace run`.

use anyhow::Context;
use clap::Args;
use enlace_exchange::Exchange;
use tokio::signal::unix::{SignalKind, signal};
use tracing::info;

use super::{ConfigFile, logging::Logging};
use crate::{
    config::Configuration,
    runtime::{Logger, Node},
};

#[derive(Debug, Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    logging: Logging,
}

pub(super) fn run(arguments: &Arguments, file: &ConfigFile) -> anyhow::Result<()> {
    let configuration = file.load()?;
    let _log = arguments.logging.start();
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    runtime.context("cannot start the signalling task")?.block_on(serve(configuration))
}

/// Far ends must not be left holding calls that this exchange has forgotten.
fn release_and_stop(node: &mut Node<Exchange>) {
    node.with_switch(Exchange::release_all);
    node.stop();
}

async fn serve(configuration: Configuration) -> anyhow::Result<()> {
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    let Configuration { name, plant, exchange, .. } = configuration;
    let node = Node::start(Exchange::new(exchange), &plant, vec![Box::new(Logger::default())])?;
    info!("{name} is running as point code {}", plant.network.point_code);
    for relation in &plant.network.m3ua {
        if let Some(address) = node.listening_on(&relation.name) {
            info!("m3ua {} is listening on {address}", relation.name);
        }
    }
    let handle = node.handle();
    tokio::spawn(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
        handle.call(release_and_stop).await
    });
    node.run().await;
    info!("{name} has stopped");
    Ok(())
}
