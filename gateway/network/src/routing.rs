//! The choice among the ways to a destination, and the moving of traffic between them.

use std::{
    collections::{BTreeMap, BTreeSet},
    time::Duration,
};

use enlace_common::{Msu, MtpIndication, PointCode, Sls, Time};

use crate::{Element, Event, Network, NetworkSettings, RelationId};

/// T6 of Q.704 §8: what has taken the old way has this long to arrive.
const REROUTING_DELAY: Duration = Duration::from_millis(800);
/// The most messages that a diversion holds for one signalling link selection.
const MAX_HELD: usize = 16_384;

/// One way to a destination.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Path {
    Links,
    M3ua(RelationId),
}

/// Traffic that is leaving a way which is still open, and must not overtake what went before.
#[derive(Debug)]
pub(crate) struct Diversion {
    pub(crate) until: Time,
    held: Vec<Msu>,
}

fn share(paths: &[Path], sls: Sls) -> Option<Path> {
    usize::from(sls.get()).checked_rem(paths.len()).map(|share| paths[share])
}

impl Network {
    /// MTP-TRANSFER request. A message that no way takes is dropped and counted, as Q.704 §5.3.3
    /// has it: the user part has been told to pause, and its timers recover the circuit.
    pub fn send(&mut self, now: Time, msu: &Msu) {
        match self.diversions.get_mut(&(msu.dpc, msu.sls)) {
            None => self.transmit(now, msu),
            Some(Diversion { held, .. }) if held.len() < MAX_HELD => held.push(msu.clone()),
            Some(_) => self.counters.discarded += 1,
        }
    }

    /// Sends a message at once, ahead of any that a diversion holds. What a failed way hands back
    /// goes by this, since it is older than those.
    pub(crate) fn transmit(&mut self, now: Time, msu: &Msu) {
        let path = match self.routes.get(&msu.dpc).and_then(|paths| share(paths, msu.sls)) {
            Some(Path::Links) if msu.data.len() > Msu::MAX_DATA => self.round_the_links(msu),
            path => path,
        };
        let taken = match path {
            Some(Path::Links) => {
                let taken = self.mtp.send(msu).is_ok();
                self.collect_links(now);
                taken
            }
            Some(Path::M3ua(id)) => {
                self.with_endpoint(now, id, |endpoint| endpoint.send(now, msu)) == Some(true)
            }
            None => false,
        };
        self.counters.discarded += u64::from(!taken);
    }

    /// The best way for a message that no signal unit holds. Going by M3UA may put it out of
    /// sequence, but it would otherwise be lost.
    fn round_the_links(&mut self, msu: &Msu) -> Option<Path> {
        let relations = self.open_paths(msu.dpc).filter(|&(_, path)| path != Path::Links);
        let best = relations.min_by_key(|&(rank, _)| rank).map(|(_, path)| path);
        if best.is_none() {
            let mut sets = self.settings.link_sets.iter();
            let set = sets.find(|set| set.destinations().any(|code| code == msu.dpc))?;
            let link = Element::Link(set.name.clone(), *set.protocol.links.first()?);
            let (length, dpc) = (msu.data.len(), msu.dpc);
            let text = format!("dropped {length} octets for {dpc}: only M3UA carries so many");
            self.events.push_back(Event::Notice(link, text));
        }
        best
    }

    pub(crate) fn end_diversions(&mut self, now: Time) {
        let ended = self.diversions.extract_if(.., |_, diversion| diversion.until <= now);
        for msu in ended.flat_map(|(_, diversion)| diversion.held).collect::<Vec<_>>() {
            self.send(now, &msu);
        }
    }

    /// Works the routes out afresh, and tells the user parts what has changed for them.
    pub(crate) fn reroute(&mut self, now: Time) {
        let open = self.settings.destinations().map(|code| (code, self.best_paths(code)));
        let routes: BTreeMap<_, _> = open.filter(|(_, paths)| !paths.is_empty()).collect();
        let before = std::mem::replace(&mut self.routes, routes);
        for (&code, paths) in &before {
            match self.routes.get(&code).map(|next| next == paths) {
                Some(true) => {}
                Some(false) => self.divert(now, code, paths),
                None => self.pause(code),
            }
        }
        let gained = self.routes.keys().filter(|code| !before.contains_key(code));
        self.events.extend(gained.map(|&code| Event::Indication(MtpIndication::Resume(code))));
    }

    /// Tells of the new destinations that cannot be reached yet, which raises their routes' alarms.
    pub(crate) fn pause_added(&mut self, before: &NetworkSettings) {
        let mut added: BTreeSet<_> = self.settings.destinations().collect();
        for code in before.destinations().chain(self.routes.keys().copied()) {
            added.remove(&code);
        }
        added.into_iter().for_each(|code| self.pause(code));
    }

    fn pause(&mut self, code: PointCode) {
        let dropped = self.diversions.extract_if(.., |&(to, _), _| to == code);
        self.counters.discarded += dropped.map(|(_, it)| it.held.len() as u64).sum::<u64>();
        self.events.push_back(Event::Indication(MtpIndication::Pause(code)));
    }

    /// Controlled rerouting. Traffic whose way has closed has nothing to wait for, and moves at once.
    pub(crate) fn divert(&mut self, now: Time, code: PointCode, before: &[Path]) {
        for sls in (0..16).map(Sls::masked) {
            let next = self.routes.get(&code).and_then(|paths| share(paths, sls));
            let Some(old) = share(before, sls).filter(|&old| Some(old) != next) else { continue };
            if self.open_paths(code).any(|(_, path)| path == old) {
                let queued = match old {
                    Path::Links => Some(self.mtp.queueing_delay(code)),
                    Path::M3ua(id) => {
                        self.relations.get(&id).map(|to| to.endpoint.queueing_delay())
                    }
                };
                let until = now + queued.unwrap_or_default() + REROUTING_DELAY;
                self.diversions.entry((code, sls)).or_insert(Diversion { until, held: Vec::new() });
            }
        }
    }

    /// The ways to a destination that can carry traffic now, each with its priority.
    fn open_paths(&self, code: PointCode) -> impl Iterator<Item = (u8, Path)> {
        let sets = self.settings.link_sets.iter();
        let sets = sets.filter(|set| set.destinations().any(|other| other == code));
        let links = sets.map(|set| set.protocol.priority).min();
        let links = links.filter(|_| self.mtp.is_accessible(code)).map(|rank| (rank, Path::Links));
        let relations = self.relations.iter().filter(move |(_, to)| to.endpoint.reaches(code));
        relations.map(|(&id, to)| (to.settings.priority, Path::M3ua(id))).chain(links)
    }

    fn best_paths(&self, code: PointCode) -> Vec<Path> {
        let best = self.open_paths(code).map(|(rank, _)| rank).min();
        let open = self.open_paths(code);
        open.filter(|&(rank, _)| Some(rank) == best).map(|(_, path)| path).collect()
    }
}
