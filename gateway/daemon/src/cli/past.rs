//! `records` and `report`, which need no running gateway.

use std::{
    fs::File,
    io::{self, BufWriter, Write},
    os::fd::AsFd,
    sync::Arc,
};

use anyhow::Context;

use super::ConfigFile;
use crate::{
    checkpoints::awaits_start,
    config::Site,
    control::{
        client,
        records::{GatewayState, Query},
        report::Report,
    },
};

pub(super) fn records(query: &Query, file: &ConfigFile) -> anyhow::Result<()> {
    let site = Site::of(&file.path()?)?;
    query.check_route(&site.state_dir, || file.load().map(Arc::new))?;
    // Calls that a start may yet take back are not cut short.
    let gateway = if client::is_running(&site.state_dir) || awaits_start(&site.state_dir) {
        GatewayState::Running
    } else {
        GatewayState::Stopped
    };
    let (mut cursor, out) = (query.open_cursor(&site)?, &mut BufWriter::new(io::stdout().lock()));
    let remark = query.export(&site, gateway, cursor.as_mut(), out);
    match (remark, cursor) {
        // Elsewhere a reader that stops early has had all that it wants.
        (Err(error), Some(_)) => {
            anyhow::bail!("the export is not whole, so its cursor stays: {error:#}")
        }
        (Ok(remark), Some(cursor)) => {
            sync_output().context("cannot write the export")?;
            tell(remark);
            cursor.save()
        }
        (remark, None) => remark.map(tell),
    }
}

pub(super) fn report(report: &Report, file: &ConfigFile) -> anyhow::Result<()> {
    let site = Site::of(&file.path()?)?;
    report.check_route(&site.state_dir, || file.load().map(Arc::new))?;
    report.write(&site, &mut BufWriter::new(io::stdout().lock())).map(tell)
}

fn tell(remark: Option<String>) {
    if let Some(remark) = remark {
        writeln!(io::stderr(), "{remark}").unwrap_or_default();
    }
}

/// If the output is a file, waits until the disk has it.
fn sync_output() -> io::Result<()> {
    let output = File::from(io::stdout().as_fd().try_clone_to_owned()?);
    if output.metadata()?.is_file() { output.sync_all() } else { Ok(()) }
}
