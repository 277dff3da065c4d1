//! What is wrong with a configuration, and where.

use std::{
    fmt,
    path::{Path, PathBuf},
};

/// Messages quote the offending value, which may be of any length.
const LONGEST_PROBLEM: usize = 800;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub struct ConfigError {
    pub file: PathBuf,
    pub line: Option<usize>,
    /// As in `routes.salto.circuits[0].cics`.
    pub key: Option<String>,
    pub problem: String,
}

impl ConfigError {
    pub(super) fn in_file(file: &Path, problem: impl fmt::Display) -> Self {
        let mut text = String::new();
        for character in problem.to_string().chars().take(LONGEST_PROBLEM) {
            if character.is_control() {
                text.extend(character.escape_default());
            } else {
                text.push(character);
            }
        }
        Self { file: file.into(), line: None, key: None, problem: text }
    }
}

impl fmt::Display for ConfigError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.file.display())?;
        self.line.map_or(Ok(()), |line| write!(f, ":{line}"))?;
        self.key.as_ref().map_or(Ok(()), |key| write!(f, ": {key}"))?;
        write!(f, ": {}", self.problem)
    }
}

/// One step from the root of the tree toward a value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Step<K> {
    Key(K),
    Index(usize),
}

/// A problem at a key, before its file and line are known.
#[derive(Debug)]
pub(super) struct Invalid {
    pub(super) path: Vec<Step<String>>,
    pub(super) problem: String,
}

impl Invalid {
    pub(super) fn key(&self) -> String {
        let mut key = String::new();
        for step in &self.path {
            key += &match step {
                Step::Key(name) if key.is_empty() => name.escape_debug().to_string(),
                Step::Key(name) => format!(".{}", name.escape_debug()),
                Step::Index(index) => format!("[{index}]"),
            };
        }
        key
    }

    /// Moves the problem down to the dotted `keys` under where it is.
    pub(super) fn under<'a>(mut self, keys: impl IntoIterator<Item = &'a str>) -> Self {
        self.path.extend(keys.into_iter().map(|key| Step::Key(key.into())));
        self
    }
}
