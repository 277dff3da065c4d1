//! Waiting for another thread or process, in the demo and the benchmarks.

use std::time::{Duration, Instant};

use anyhow::bail;

/// How long anything may take on a machine that is very busy.
const PATIENCE: Duration = Duration::from_secs(30);
const POLL: Duration = Duration::from_millis(10);

/// Asks again and again until there is an answer.
pub(crate) fn until<T>(
    what: &str,
    mut ask: impl FnMut() -> anyhow::Result<Option<T>>,
) -> anyhow::Result<T> {
    let end = Instant::now() + PATIENCE;
    while Instant::now() < end {
        if let Some(answer) = ask()? {
            return Ok(answer);
        }
        std::thread::sleep(POLL);
    }
    bail!("waited {} s in vain for {what}", PATIENCE.as_secs())
}
