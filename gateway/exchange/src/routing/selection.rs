//! From a number's row to the routes to try, and what each is sent. A call keeps its selection,
//! whatever a reload or the hour does to the dial plan.

use std::sync::Arc;

use enlace_common::{Category, Cause, Digits};
use enlace_mappings::{Bearer, Number};

use super::{Numbering, Origin, Row, change, prefixed};
use crate::config::{Port, Route};

#[derive(Debug, Clone)]
pub(crate) struct Selection {
    /// The number's own row, or that of its routing prefix.
    pub(crate) row: Arc<Row>,
    /// The index of the routing prefix's row, if that is the one.
    pub(crate) prefix_row: Option<u32>,
    pub(crate) port: Option<Box<Port>>,
    /// The route whose turn it is. The others follow in their own order.
    first: usize,
}

/// A call as a route is offered it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Offer<'a> {
    pub(crate) from: Option<&'a Route>,
    /// As analysed.
    pub(crate) called: Digits,
    pub(crate) category: Category,
    pub(crate) bearer: Bearer,
}

impl Numbering {
    /// Selects for a number of this row. `turn` gives how many calls a row has shared out so far.
    pub(crate) fn select(
        &self,
        row: &Arc<Row>,
        called: Digits,
        origin: &Origin<'_>,
        turn: impl FnOnce(&Row) -> u64,
    ) -> Selection {
        let portable = !row.policy.emergency && row.policy.refuse.is_none();
        let port = portable.then(|| self.ported.get(&called)).flatten();
        let by_prefix = port.filter(|port| port.routes.is_empty()).and_then(|port| {
            let digits = port.add.join(&called)?;
            let lookup = self.dial_plan.look_up(&digits, Some(origin));
            let row = lookup.row.filter(|_| lookup.fits(digits.len()) && lookup.prefix_len > 0)?;
            Some((row, lookup.index))
        });
        let row = by_prefix.map_or(row, |(row, _)| row).clone();
        let (prefix_row, port) = (by_prefix.map(|(_, index)| index), port.cloned().map(Box::new));
        let mut selection = Selection { first: 0, row, prefix_row, port };
        if selection.is_shared() {
            selection.first = selection.row.sharer(turn(&selection.row));
        }
        selection
    }
}

impl Selection {
    /// Whether its row's shares apply, which they do not to a number with routes of its own.
    pub(crate) fn is_shared(&self) -> bool {
        !self.row.policy.shares.is_empty()
            && self.port.as_ref().is_none_or(|it| it.routes.is_empty())
    }

    /// In the order that they were given.
    pub(crate) fn routes(&self) -> &[Arc<str>] {
        let ported = self.port.as_ref().map(|port| &port.routes[..]).filter(|it| !it.is_empty());
        ported.unwrap_or(&self.row.routes)
    }

    /// The route to try after so many others.
    pub(crate) fn route(&self, tried: usize) -> Option<&Arc<str>> {
        let index = match tried {
            0 => self.first,
            _ if tried <= self.first => tried - 1,
            _ => tried,
        };
        self.routes().get(index)
    }

    /// The called number that a route is sent. A row's change applies to the digits that chose it.
    pub(crate) fn called(&self, analysed: Digits, route: &Route) -> Number {
        let (add, own) = (
            self.port.as_ref().map(|it| it.add).unwrap_or_default(),
            &self.row.policy.called_digits,
        );
        let changed = |digits| change(Number::national(digits), own).digits;
        let digits = match self.prefix_row {
            Some(_) => changed(prefixed(add, analysed)),
            None => prefixed(add, changed(analysed)),
        };
        let number = Numbering::onward(digits, route);
        Number {
            nature: route.outgoing_digits.nature.or(own.nature).unwrap_or(number.nature),
            ..number
        }
    }

    /// What a route would be sent, or why it may not have the call.
    pub(crate) fn offer(&self, call: Offer<'_>, route: &Route) -> Result<Number, Cause> {
        let policy = &self.row.policy;
        if policy.no_return && call.from.is_some_and(|from| from.name == route.name) {
            return Err(Cause::EXCHANGE_ROUTING_ERROR);
        }
        if !policy.emergency && route.barred_categories.contains(&call.category) {
            return Err(Cause::CALL_REJECTED);
        }
        let called = self.called(call.called, route);
        route.screen_outgoing(call.bearer, &called.digits).map(|()| called)
    }
}
