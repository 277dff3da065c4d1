//! `restart`.

use std::sync::Arc;

use clap::Args;
use enlace_mappings::Period;

use super::{Output, Usage};
use crate::operations::{
    Gateway,
    restart::{Failure, Restart},
};

#[derive(Debug, Args)]
pub(crate) struct RestartOrder {
    /// How long to wait for calls that are being set up; new calls are refused meanwhile
    #[arg(long, value_name = "TIME", default_value = "20s")]
    wait: Period,
    /// How long the new process has to load the configuration
    #[arg(long, value_name = "TIME", default_value = "30s")]
    timeout: Period,
    #[command(flatten)]
    pub(super) output: Output,
}

pub(super) async fn give(
    gateway: &Arc<Gateway>,
    RestartOrder { wait, timeout, output }: RestartOrder,
    who: String,
) -> anyhow::Result<String> {
    match gateway.restart(Restart { wait: wait.0, timeout: timeout.0 }, who).await {
        Ok(restarted) => Ok(output.render(&[restarted], |one| format!("{}.\n", one[0]))?),
        Err(failure @ Failure::Configuration(_)) => Err(Usage(failure.to_string()).into()),
        Err(failure) => Err(failure.into()),
    }
}
