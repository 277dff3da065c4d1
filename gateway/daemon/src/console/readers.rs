//! Reading the disk for the console, away from the control thread and within bounds.

use std::{io, sync::Arc};

use serde_json::Value;
use tokio::{sync::Semaphore, task::spawn_blocking};

use super::Refusal;

/// How many readings of one kind run at once.
const AT_ONCE: usize = 2;
/// The most that one reading may write.
const OCTETS: usize = 4 << 20;

/// Places for readings of one kind.
#[derive(Debug)]
pub(super) struct Readers(Arc<Semaphore>);

impl Default for Readers {
    fn default() -> Self {
        Self(Arc::new(Semaphore::new(AT_ONCE)))
    }
}

impl Readers {
    /// Waits for a place. A reading keeps its place to the end, even if its request is given up.
    pub(super) async fn run<T: Send + 'static>(
        &self,
        read: impl FnOnce() -> Result<T, Refusal> + Send + 'static,
    ) -> Result<T, Refusal> {
        let place = self.0.clone().acquire_owned().await.map_err(anyhow::Error::from)?;
        let reading = spawn_blocking(move || {
            let _place = place;
            read()
        });
        reading.await.map_err(anyhow::Error::from)?
    }
}

/// Collects lines of JSON, up to a limit.
#[derive(Debug, Default)]
struct Lines {
    octets: Vec<u8>,
    has_overflowed: bool,
}

impl io::Write for Lines {
    fn write(&mut self, octets: &[u8]) -> io::Result<usize> {
        self.has_overflowed |= self.octets.len() + octets.len() > OCTETS;
        if self.has_overflowed {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        self.octets.write(octets)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The rows of an export in JSON.
pub(super) fn rows(
    export: impl FnOnce(&mut dyn io::Write) -> anyhow::Result<usize>,
) -> Result<Vec<Value>, Refusal> {
    let mut lines = Lines::default();
    let outcome = export(&mut lines);
    if lines.has_overflowed {
        return Err(Refusal::Mistake("the answer is too large; ask for less".into()));
    }
    outcome?;
    let rows = serde_json::Deserializer::from_slice(&lines.octets).into_iter();
    Ok(rows.collect::<Result<_, _>>().map_err(anyhow::Error::from)?)
}

#[cfg(test)]
mod tests {
    use std::{sync::mpsc, time::Duration};

    use tokio::time::timeout;

    use super::*;

    #[test]
    fn an_export_without_end_is_refused() {
        let outcome = rows(|out| {
            loop {
                writeln!(out, "[{:1000}]", 0)?;
            }
        });
        assert!(matches!(outcome, Err(Refusal::Mistake(_))));
    }

    #[tokio::test]
    async fn a_reading_that_was_given_up_keeps_its_place_until_it_ends() {
        let (readers, brief) = (Readers::default(), Duration::from_millis(20));
        let mut holds = Vec::new();
        for _ in 0..AT_ONCE {
            let (hold, held) = mpsc::channel::<()>();
            holds.push(hold);
            assert!(timeout(brief, readers.run(move || Ok(held.recv()))).await.is_err());
        }
        assert_eq!(readers.0.available_permits(), 0);
        holds.pop();
        assert!(readers.run(|| Ok(())).await.is_ok());
    }
}
