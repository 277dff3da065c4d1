//! Notices and alarms: sent out, and remembered for inspection.

use std::collections::BTreeMap;

use enlace_common::Time;
use enlace_mappings::{Fault, Notice, NoticeKind};

use super::Io;
use crate::{Output, Subject};

#[derive(Debug, Clone, Default)]
pub(crate) struct Journal {
    /// With the time that each was raised.
    pub(crate) alarms: BTreeMap<(Subject, Fault), Time>,
    pub(crate) notices: BTreeMap<NoticeKind, u64>,
}

impl Journal {
    pub(crate) fn notice(
        &mut self,
        subject: Subject,
        kind: NoticeKind,
        detail: impl Into<String>,
        io: &mut Io<'_>,
    ) {
        *self.notices.entry(kind).or_default() += 1;
        io.sink.push(Output::Notice(subject, Notice { kind, detail: detail.into() }));
    }

    /// Only a change is sent out.
    pub(crate) fn alarm(&mut self, subject: Subject, fault: Fault, raised: bool, io: &mut Io<'_>) {
        let key = (subject, fault);
        if self.alarms.contains_key(&key) == raised {
            return;
        }
        io.sink.push(Output::Alarm(key.0.clone(), fault, raised));
        match raised {
            true => self.alarms.insert(key, io.now),
            false => self.alarms.remove(&key),
        };
    }

    /// Ends the alarms of something that is no more.
    pub(crate) fn forget(&mut self, subject: &Subject, io: &mut Io<'_>) {
        let faults: Vec<_> = self
            .alarms
            .keys()
            .filter(|(other, _)| other == subject)
            .map(|&(_, fault)| fault)
            .collect();
        for fault in faults {
            self.alarm(subject.clone(), fault, false, io);
        }
    }
}
