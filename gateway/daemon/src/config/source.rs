//! From a file as people save it, and the environment, to one tree of values.

use std::{
    borrow::Cow,
    fs::File,
    io::Read,
    path::{Path, PathBuf},
};

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use figment::{
    providers::{Env, Format, Toml},
    value::{Dict, Value},
};

use super::{
    ConfigError, SECTIONS,
    error::{Invalid, Step},
    limits,
    tree::same_key,
};

const PREFIX: &str = "ENLACE_";
/// Parts the keys in the name of a variable.
const SEPARATOR: &str = "__";

#[derive(Debug)]
pub(super) struct Source {
    pub(super) path: PathBuf,
    pub(super) tree: Value,
    text: String,
    /// The names of the variables that were applied, without their prefix.
    variables: Vec<String>,
}

impl Source {
    pub(super) fn read(path: &Path) -> Result<Self, ConfigError> {
        Self::new(path, &contents(path)?, variables())
    }

    /// As [`Self::read`]; but of a file that is not valid TOML, it takes the lines that set these
    /// keys of one section.
    pub(super) fn salvage(path: &Path, section: &str, keys: &[&str]) -> Result<Self, ConfigError> {
        let octets = contents(path)?;
        Self::new(path, &octets, variables()).or_else(|error| {
            let text = decode(&octets).map_err(|_| error.clone())?;
            let setting = |line: &str| {
                let (key, value) = line.split_once('=')?;
                let key = key.rsplit('.').next()?.trim();
                keys.iter()
                    .any(|known| same_key(key, known))
                    .then(|| format!("{section}.{key} = {value}\n"))
            };
            let lines: String = text
                .lines()
                .filter(|line| !line.trim_start().starts_with('#'))
                .filter_map(setting)
                .collect();
            let ours = variables().filter(|(name, _)| name.to_lowercase().starts_with(section));
            Self::new(path, lines.as_bytes(), ours).map_err(|_| error)
        })
    }

    pub(super) fn new(
        path: &Path,
        octets: &[u8],
        variables: impl IntoIterator<Item = (String, String)>,
    ) -> Result<Self, ConfigError> {
        if octets.len() > limits::FILE_OCTETS {
            let problem = format!("is larger than the limit of {} MiB", limits::FILE_OCTETS >> 20);
            return Err(ConfigError::in_file(path, problem));
        }
        let text = decode(octets).map_err(|line| ConfigError {
            line: Some(line),
            ..ConfigError::in_file(
                path,
                "is neither UTF-8 nor Windows-1252; save the file as UTF-8",
            )
        })?;
        let tree = Toml::from_str::<Dict>(&text).map_err(|error| {
            let offset = error.span().map(|span| span.start);
            let problem = syntax_problem(&text, offset, error.message());
            let line = offset.map(|offset| line_at(&text, offset));
            ConfigError { line, ..ConfigError::in_file(path, problem) }
        })?;
        let mut source = Self { path: path.into(), tree: tree.into(), text, variables: Vec::new() };
        let mut variables: Vec<_> = variables.into_iter().collect();
        variables.sort();
        for (name, value) in variables {
            source.apply(&name.to_ascii_lowercase(), &value).map_err(|problem| ConfigError {
                key: Some(variable(&name)),
                ..ConfigError::in_file(path, problem)
            })?;
        }
        Ok(source)
    }

    /// Gives a problem its place: the variable that set the key, or else the line.
    pub(super) fn explain(&self, invalid: Invalid) -> ConfigError {
        let (line, depth) = self.locate(&invalid.path).unwrap_or_default();
        // A variable sets its key and all under it, and makes any table above that the file lacks.
        let covers = |name: &&String| {
            let parts = name.split(SEPARATOR);
            let sets = parts.clone().count() <= invalid.path.len() || depth < invalid.path.len();
            sets && parts.zip(&invalid.path).all(|(part, step)| match step {
                Step::Key(key) => same_key(key, part),
                Step::Index(index) => part.parse() == Ok(*index),
            })
        };
        let (key, line) = match self.variables.iter().find(covers) {
            Some(name) => (format!("{} (set by {})", invalid.key(), variable(name)), None),
            None => (invalid.key(), line),
        };
        ConfigError { line, key: Some(key), ..ConfigError::in_file(&self.path, invalid.problem) }
    }

    /// Lays one variable over the tree. Those that name no section, such as `ENLACE_CONFIG`, are
    /// not keys.
    fn apply(&mut self, name: &str, text: &str) -> Result<(), String> {
        let first = name.split(SEPARATOR).next().unwrap_or_default();
        if first == name && !SECTIONS.contains(&first) {
            let mistaken = SECTIONS.iter().find_map(|section| {
                let key = name.strip_prefix(section)?.strip_prefix('_')?;
                Some(variable(&format!("{section}{SEPARATOR}{key}")))
            });
            let hint = |meant| format!("expected two underscores between keys, as in {meant}");
            return mistaken.map(hint).map_or(Ok(()), Err);
        }
        let mut place = &mut self.tree;
        for part in name.split(SEPARATOR) {
            place = match place {
                Value::Dict(_, table) => {
                    let known = table.keys().find(|key| same_key(key, part)).cloned();
                    table.entry(known.unwrap_or(part.into())).or_insert(Dict::new().into())
                }
                Value::Array(_, list) => {
                    let problem = format!("expected an index below {}, found `{part}`", list.len());
                    part.parse().ok().and_then(|index: usize| list.get_mut(index)).ok_or(problem)?
                }
                _ => return Err(format!("`{part}` is under a key that is not a table")),
            };
        }
        *place = value_of(text.trim());
        self.variables.push(name.into());
        Ok(())
    }

    /// The line of a key, or of the nearest table that would hold it, and how many steps of its
    /// path the file has.
    fn locate(&self, path: &[Step<String>]) -> Option<(Option<usize>, usize)> {
        let document = toml_edit::ImDocument::parse(self.text.as_str()).ok()?;
        let (mut item, mut span, mut depth) = (document.as_item(), None, 0);
        for step in path {
            let next = match step {
                Step::Index(index) => item.get(index).map(|item| (item.span(), item)),
                Step::Key(name) => item.as_table_like().and_then(|table| {
                    let similar =
                        || table.iter().map(|(key, _)| key).find(|key| same_key(key, name));
                    let found =
                        table.get_key_value(name).or_else(|| table.get_key_value(similar()?));
                    found.map(|(key, item)| (item.span().or(key.span()), item))
                }),
            };
            let Some((place, next)) = next else { break };
            (item, span, depth) = (next, place.or(span), depth + 1);
        }
        Some((span.map(|span| line_at(&self.text, span.start)), depth))
    }
}

fn contents(path: &Path) -> Result<Vec<u8>, ConfigError> {
    let mut octets = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limits::FILE_OCTETS as u64 + 1).read_to_end(&mut octets))
        .map_err(|error| ConfigError::in_file(path, format!("cannot be read: {error}")))?;
    Ok(octets)
}

fn variables() -> impl Iterator<Item = (String, String)> {
    let variables = Env::prefixed(PREFIX);
    variables.iter().map(|(name, value)| (name.to_string(), value)).collect::<Vec<_>>().into_iter()
}

fn variable(name: &str) -> String {
    format!("{PREFIX}{}", name.to_ascii_uppercase())
}

/// A variable holds a TOML value, or else plain text, which keeps the zeros of `047`.
fn value_of(text: &str) -> Value {
    let table = Toml::from_str::<Dict>(&format!("value = {text}"));
    table.ok().and_then(|mut table| table.remove("value")).unwrap_or_else(|| text.into())
}

/// Goes by the byte-order mark, then by the zeros of UTF-16. Otherwise each line is UTF-8 if it
/// can be and Windows-1252 if not, since files get edited in both. Fails with a line that is neither.
fn decode(octets: &[u8]) -> Result<String, usize> {
    let text = match octets {
        [0xFF, 0xFE, ..] | [1..=255, 0, ..] => UTF_16LE.decode(octets).0,
        [0xFE, 0xFF, ..] | [0, 1..=255, ..] => UTF_16BE.decode(octets).0,
        _ => {
            let octets = octets.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(octets);
            let lines = octets.split_inclusive(|&octet| octet == b'\n').zip(1..);
            let lines = lines.map(|(line, number): (_, usize)| decode_line(line).ok_or(number));
            lines.collect::<Result<String, _>>()?.into()
        }
    };
    // DOS editors end a file with Ctrl-Z, and web pages leave no-break spaces.
    let text = text.trim_end_matches('\u{1A}').replace('\u{A0}', " ");
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// Western text has no three accented letters in a row. A line with such a run outside its
/// comment, or with some UTF-8, would be misread as Windows-1252.
fn decode_line(line: &[u8]) -> Option<Cow<'_, str>> {
    str::from_utf8(line).map(Cow::from).ok().or_else(|| {
        let setting = line.split(|&octet| octet == b'#').next()?;
        let foreign = setting.windows(3).any(|run| run.iter().all(|octet| !octet.is_ascii()))
            || setting.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
        (!foreign).then(|| WINDOWS_1252.decode_without_bom_handling(line).0)
    })
}

fn line_at(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&octet| octet == b'\n').count()
}

/// Names the quotes that word processors slip in, which look right and are not.
fn syntax_problem(text: &str, offset: Option<usize>, message: &str) -> String {
    let hint = match offset.and_then(|offset| text.get(offset..)?.chars().next()) {
        Some('“' | '”' | '‘' | '’') => {
            "; found a curly quote where a straight one (\") belongs"
        }
        _ => "",
    };
    format!("not valid TOML: {}{hint}", message.trim().replace('\n', "; "))
}
