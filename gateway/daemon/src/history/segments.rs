//! The files of the history, whose names are its only index.

use std::{
    fs, io,
    path::{Path, PathBuf},
    time::SystemTime,
};

/// As in `00000012-1767225600000-5230.seg`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Name {
    /// Its place among all the segments, whatever the clock has done.
    pub(super) serial: u64,
    /// When the run of its process started, in milliseconds since 1970.
    pub(super) run: i64,
    /// The highest number of a call that the process had before.
    pub(super) calls_before: u64,
}

impl Name {
    pub(super) fn path(self, folder: &Path) -> PathBuf {
        folder.join(format!("{:08}-{}-{}.seg", self.serial, self.run, self.calls_before))
    }

    fn parse(name: &str) -> Option<Self> {
        let (serial, rest) = name.strip_suffix(".seg")?.split_once('-')?;
        let (run, calls) = rest.rsplit_once('-')?;
        Some(Self {
            serial: serial.parse().ok()?,
            run: run.parse().ok()?,
            calls_before: calls.parse().ok()?,
        })
    }
}

#[derive(Debug, Clone)]
pub(super) struct Segment {
    pub(super) name: Name,
    pub(super) path: PathBuf,
    pub(super) size: u64,
    pub(super) written_at: SystemTime,
}

/// The oldest first. Any other file is left alone.
pub(super) fn list(folder: &Path) -> io::Result<Vec<Segment>> {
    let mut segments = Vec::new();
    for entry in unless_gone(fs::read_dir(folder))?.into_iter().flatten() {
        let entry = entry?;
        if let Some(name) = entry.file_name().to_str().and_then(Name::parse)
            && let Some(file) = unless_gone(entry.metadata())?.filter(fs::Metadata::is_file)
        {
            let (path, size, written_at) = (entry.path(), file.len(), file.modified()?);
            segments.push(Segment { name, path, size, written_at });
        }
    }
    segments.sort_by_key(|segment| segment.name);
    Ok(segments)
}

/// A writer may remove a segment at any moment.
pub(super) fn unless_gone<T>(outcome: io::Result<T>) -> io::Result<Option<T>> {
    match outcome {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        other => other.map(Some),
    }
}
