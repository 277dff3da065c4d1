//! The configuration in the form that calls consult.

use std::{collections::BTreeMap, fmt, sync::Arc, time::Duration};

use enlace_common::SpanId;

use crate::{
    Config,
    config::{Intelligent, Route},
    mcid::ServedNumbers,
    routing::Numbering,
    tariffs::Tariffs,
};

/// A configuration with its tables built. For a large dial plan that takes long, and so does
/// dropping the last clone: do both away from the exchange.
#[derive(Clone)]
pub struct Prepared(Arc<Tables>);

impl Prepared {
    pub fn new(config: &Config) -> Self {
        Self(Arc::new(Tables::new(config)))
    }

    pub(crate) fn tables(&self) -> &Arc<Tables> {
        &self.0
    }

    pub(crate) fn of(tables: &Arc<Tables>) -> Self {
        Self(tables.clone())
    }
}

/// Only a clone is equal.
impl PartialEq for Prepared {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl fmt::Debug for Prepared {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Prepared").finish_non_exhaustive()
    }
}

#[derive(Debug)]
pub(crate) struct Tables {
    pub(crate) routes: Vec<Route>,
    pub(crate) max_call_rate: Option<u32>,
    pub(crate) resume_within: Duration,
    pub(crate) tells_steps: bool,
    pub(crate) span_names: BTreeMap<SpanId, Arc<str>>,
    pub(crate) intelligent: Intelligent,
    pub(crate) numbering: Numbering,
    pub(crate) tariffs: Tariffs,
    pub(crate) mcid: ServedNumbers,
}

impl Tables {
    pub(crate) fn new(config: &Config) -> Self {
        Self {
            routes: config.routes.clone(),
            max_call_rate: config.max_call_rate,
            resume_within: config.resume_within,
            tells_steps: config.tells_steps,
            span_names: config.span_names.clone(),
            intelligent: config.intelligent.clone(),
            numbering: Numbering::new(config),
            tariffs: Tariffs::new(config),
            mcid: ServedNumbers::new(&config.mcid),
        }
    }
}
