//! The configuration file: reading it, checking it, and turning it into settings.
//!
//! The file is parsed into a tree, `ENLACE_` variables are laid over it, and each section is read
//! through [`tree::Item`], which knows its key, so that every error can name it.

mod charging;
mod circuits;
mod daemon;
mod dial_plan;
mod document;
mod doubtful_rows;
mod encoding;
mod error;
mod exchange;
mod expectations;
mod files;
mod history;
mod idle_keys;
mod intelligent;
pub mod limits;
mod link_sets;
mod local_time;
mod m3ua;
mod places;
mod ported;
mod prefixes;
mod route_names;
mod routes;
mod rows;
mod sheet;
mod snmp;
mod source;
mod spans;
mod standby;
mod syntax;
mod table;
#[cfg(test)]
mod tests;
mod tree;
mod values;

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
    time::Duration,
};

use enlace_exchange::{Config, SpanId};
use enlace_network::NetworkSettings;
use enlace_runtime::{Equipment, Tunings};
use jiff::tz::TimeZone;

pub use self::{
    daemon::{ConsoleSettings, RecordSettings, SerialSettings, Token},
    error::ConfigError,
};
pub(crate) use self::{
    encoding::decode,
    expectations::{Expectation, Fate},
    files::SourceFile,
    history::HistorySettings,
    local_time::local_time,
    routes::{BEARERS, NATURES},
    snmp::{Master, SnmpSettings},
    standby::StandbySettings,
    tree::none_of,
    values::range,
};
use self::{
    error::Invalid, places::Provenance, route_names::RouteNames, rows::Tables, source::Source,
    spans::SpanTable, table::Table, tree::Item,
};

const SECTIONS: &[&str] = &[
    "exchange",
    "spans",
    "linksets",
    "m3ua",
    "routes",
    "tables",
    "dial_plan",
    "tariffs",
    "charging_rules",
    "mcid",
    "intelligent",
    "control_points",
    "triggers",
    "announcements",
    "records",
    "history",
    "console",
    "serial",
    "snmp",
    "standby",
];

/// Where the file is looked for when none is named.
const PLACES: [&str; 2] = ["enlace.toml", "/etc/enlace/enlace.toml"];

/// How long a stop waits for calls to end, unless the file says.
const SHUTDOWN_WAIT: Duration = Duration::from_secs(10);

/// As much of a configuration as it takes to find a gateway and read its records.
#[derive(Debug, Clone)]
pub(crate) struct Site {
    pub(crate) state_dir: PathBuf,
    pub(crate) time_zone: TimeZone,
}

impl Site {
    pub(crate) fn of(path: &Path) -> Result<Self, ConfigError> {
        exchange_keys(path, ["state_dir", "time_zone"], |[folder, zone]| {
            let state_dir = state_dir(path, folder)?;
            Ok(Self { state_dir, time_zone: zone.map_or(Ok(TimeZone::UTC), exchange::time_zone)? })
        })
    }

    pub(crate) fn state_dir(path: &Path) -> Result<PathBuf, ConfigError> {
        exchange_keys(path, ["state_dir"], |[folder]| state_dir(path, folder))
    }
}

/// Reads some keys of `[exchange]`, and passes over mistakes in the others: a file that is being
/// edited must not cut the engineer off from the running gateway.
fn exchange_keys<T, const N: usize>(
    path: &Path,
    keys: [&'static str; N],
    read: impl FnOnce([Option<&Item>; N]) -> Result<T, Invalid>,
) -> Result<T, ConfigError> {
    let checked = Source::excerpt(path, "exchange", &keys)?.check(|root| {
        let section = root.any_table()?.read("exchange", Item::any_table);
        read(keys.map(|key| section.as_ref()?.get(key)))
    });
    checked.map(|(value, _)| value)
}

fn folder(file: &Path) -> &Path {
    file.parent().unwrap_or(file)
}

fn state_dir(file: &Path, item: Option<&Item>) -> Result<PathBuf, Invalid> {
    Ok(folder(file).join(item.map_or(Ok("state".into()), values::words)?))
}

/// A configuration that has passed every check.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Configuration {
    pub path: PathBuf,
    pub name: String,
    /// For call records and the control socket.
    pub state_dir: PathBuf,
    /// The equipment: spans, link sets and M3UA relations.
    pub plant: Equipment,
    /// The options of the equipment's sockets.
    pub tunings: Tunings,
    pub exchange: Config,
    /// How long a stop waits for calls to end.
    pub shutdown_wait: Duration,
    pub records: RecordSettings,
    pub(crate) history: HistorySettings,
    pub(crate) snmp: Option<SnmpSettings>,
    pub console: Option<ConsoleSettings>,
    pub serial: Vec<SerialSettings>,
    pub(crate) standby: Option<StandbySettings>,
    /// What is allowed, but is unlikely to be what was meant.
    pub warnings: Vec<ConfigError>,
    /// Every span that this process has known, by its name in lower case.
    span_ids: BTreeMap<String, SpanId>,
    provenance: Provenance,
}

impl Configuration {
    /// The first of the usual places that has a file, or that this user may not look in.
    pub fn locate() -> Result<PathBuf, ConfigError> {
        PLACES.iter().map(PathBuf::from).find(|path| path.try_exists().unwrap_or(true)).ok_or_else(
            || {
                let problem = format!(
                    "not found here or as {}; name the file with --config or ENLACE_CONFIG",
                    PLACES[1]
                );
                ConfigError::in_file(Path::new(PLACES[0]), problem)
            },
        )
    }

    /// Reads a file, with this process's `ENLACE_` variables over it. Opens nothing else but the
    /// tables and recordings that it names.
    pub fn load(path: &Path) -> Result<Self, ConfigError> {
        Self::build(&Source::read(path)?, BTreeMap::new())
    }

    /// Reads the same file again. Spans keep their numbers, and a new one never takes that of
    /// one that has gone.
    pub fn reload(&self) -> Result<Self, ConfigError> {
        Self::build(&Source::read(&self.path)?, self.span_ids.clone())
    }

    /// Reads text as if it were the file at `path`, with no variables.
    pub fn parse(path: &Path, text: &str) -> Result<Self, ConfigError> {
        Self::build(&Source::new(path, text.as_bytes(), [])?, BTreeMap::new())
    }

    /// The settings to give the exchange. The dial plan goes with them, and only there: it may be
    /// large, and the exchange keeps it in a smaller form.
    pub(crate) fn take_exchange(&mut self) -> Config {
        let dial_plan = std::mem::take(&mut self.exchange.dial_plan);
        let mut config = self.exchange.clone();
        config.dial_plan = dial_plan;
        config.tells_steps = self.history.enabled;
        config
    }

    /// The configuration file and its tables, as they were read.
    pub(crate) fn files(&self) -> &[SourceFile] {
        &self.provenance.files
    }

    /// Where this entry of `exchange.dial_plan` was written, as in `prefixes.csv row 12`.
    pub(crate) fn row_place(&self, index: usize) -> String {
        self.provenance.dial_plan.describe(index, &self.path)
    }

    /// Where this entry of `exchange.charging_rules` was written, as in `enlace.toml line 40`.
    pub(crate) fn rule_place(&self, index: usize) -> String {
        self.provenance.charging_rules.describe(index, &self.path)
    }

    pub(crate) fn site(&self) -> Site {
        Site { state_dir: self.state_dir.clone(), time_zone: self.exchange.time_zone.clone() }
    }

    fn build(source: &Source, span_ids: BTreeMap<String, SpanId>) -> Result<Self, ConfigError> {
        let (mut configuration, warnings) =
            source.check(|root| Self::read(&source.path, &root.table(SECTIONS)?, span_ids))?;
        configuration.provenance.files.splice(..0, source.file.clone());
        Ok(Self { warnings, ..configuration })
    }

    fn read(
        path: &Path,
        root: &Table,
        mut span_ids: BTreeMap<String, SpanId>,
    ) -> Result<Self, Invalid> {
        let section = root.required("exchange")?.table(exchange::KEYS)?;
        let mut exchange = exchange::read(&section);
        let own = exchange.point_code;
        let mut spans = SpanTable::read(root, &mut span_ids);
        let mut tunings = Tunings::default();
        let m3ua = m3ua::read(root, own, &mut tunings);
        let network = NetworkSettings {
            point_code: own,
            network: exchange.network,
            link_sets: link_sets::read(root, own, &mut spans),
            m3ua,
        };
        exchange.routes = routes::read(root, &network, &mut spans);
        exchange.mcid = exchange::mcid(root);
        let recordings;
        (exchange.intelligent, recordings) =
            intelligent::read(root, &network, &exchange.routes, folder(path));
        let provenance = read_tables(path, root, &mut exchange);
        let shutdown_wait = section.read("shutdown_wait", exchange::duration_or_zero);
        tunings.spans = spans.marks();
        let spans = spans.into_settings();
        exchange.span_names = spans.iter().map(|(&id, span)| (id, span.name[..].into())).collect();
        let plant = Equipment { spans, network, recordings };
        let standby = root.read("standby", |it| standby::read(it, folder(path), &plant, &exchange));
        Ok(Self {
            path: path.into(),
            name: section.read("name", values::words).unwrap_or_else(|| "enlace".into()),
            state_dir: state_dir(path, section.get("state_dir"))?,
            plant,
            tunings,
            exchange,
            shutdown_wait: shutdown_wait.unwrap_or(SHUTDOWN_WAIT),
            records: RecordSettings { paired: standby.is_some(), ..daemon::records(root) },
            history: history::read(root),
            snmp: root.read("snmp", |item| snmp::read(item, folder(path))),
            console: root.read("console", daemon::console),
            serial: daemon::serial_ports(root, folder(path)),
            standby,
            warnings: Vec::new(),
            span_ids,
            provenance,
        })
    }
}

/// Reads what calls are routed and charged by, once the routes and announcements are known.
fn read_tables(path: &Path, root: &Table, exchange: &mut Config) -> Provenance {
    let (mut tables, names) = (Tables::read(root, path), RouteNames::new(&exchange.routes));
    let announcements = &exchange.intelligent.announcements;
    exchange.dial_plan = dial_plan::read(&mut tables.dial_plan, &names, announcements);
    exchange.tariffs = charging::tariffs(root);
    exchange.charging_rules = charging::rules(&mut tables.charging_rules, &names, exchange);
    let ported = tables.ported.as_ref();
    let (ported, file) =
        ported.and_then(|it| ported::read(root.item(), it, &names, &exchange.dial_plan)).unzip();
    exchange.ported = ported.unwrap_or_default().into();
    doubtful_rows::warn(exchange, &tables);
    tables.into_provenance(file)
}
