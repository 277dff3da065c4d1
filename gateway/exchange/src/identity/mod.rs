//! The caller's category and number: fetching them, and giving them to the next exchange
//! (national procedures §3.4, §3.6, §4.4).
//!
//! A [`Caller`] sees its call through a [`Context`], and answers each input with what is to be done.

#[cfg(test)]
mod tests;

use std::time::Duration;

use enlace_common::{Category, Digits};
use enlace_mappings::{
    CallingNumber, Carriage, Carried, Diversion, Identity, IdentityRequest, IdentitySignals,
};

use crate::{
    config::{DigitChange, Fetch, Route, Unlisted},
    routing::{Numbering, change},
};

/// An incomplete number of at most so many digits is taken for an area code (assumed).
const LONGEST_AREA_CODE: usize = 4;

/// What the identity procedures see of their call.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    /// The route that the call came in on.
    pub(crate) route: &'a Route,
    pub(crate) numbering: &'a Numbering,
    /// What the called side does with ISUP messages, while there is one.
    pub(crate) onward: Option<Carriage>,
    /// The caller's exchange has had address complete, so only ISUP can still ask it.
    pub(crate) address_complete: bool,
}

/// What the call needs to know of its caller before it goes on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Need {
    /// As much as its incoming route says.
    Usual,
    /// The whole number, for malicious call identification.
    WholeNumber,
    /// The same, but after interworking an area code is all that there is to be had (§3.4.2.1).
    NumberOrAreaCode,
}

/// Whether a call can go on with what it knows of its caller.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Readiness {
    Ready,
    /// A reply is awaited already.
    Waiting,
    Ask(Question),
}

/// One of the ways in which a [`Caller`] finds out what its call needs.
pub(crate) type Fetching = fn(&mut Caller, Need, &Context<'_>) -> Readiness;

/// A request to send to the caller's exchange.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Question {
    pub(crate) request: IdentityRequest,
    /// T33, if it is for this exchange to run.
    pub(crate) time_limit: Option<Duration>,
}

/// What to do about a request from the next exchange.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Response {
    /// The reply to an earlier request will serve.
    Wait,
    Ask(Question),
    Reply(Identity),
}

/// What follows from a reply of the caller's exchange, or from the lack of one.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// The call can be analysed further.
    Known,
    /// This is for the next exchange, unless that has left the call.
    Relay(Option<Identity>),
    /// The call must be released, for this reason.
    Failed(&'static str),
}

/// What a control point wants the next exchange to be told of the caller. The record and the
/// charging keep what the caller's own exchange said.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Presented {
    pub(crate) calling: Option<CallingNumber>,
    pub(crate) category: Option<Category>,
    pub(crate) diversion: Option<Diversion>,
    /// For a call that has not been diverted before.
    pub(crate) first_diversion: Option<Diversion>,
}

impl Presented {
    /// With what an earlier service gave in place of what this leaves out.
    pub(crate) fn after(self, earlier: Self) -> Self {
        Self {
            calling: self.calling.or(earlier.calling),
            category: self.category.or(earlier.category),
            diversion: self.diversion.or(earlier.diversion),
            first_diversion: earlier.first_diversion.or(self.first_diversion),
        }
    }
}

/// Why the caller's exchange has been asked.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
enum Purpose {
    Category,
    /// This exchange needs the number before it routes.
    Own,
    /// A control point or the dial plan wants it, if it can be had.
    Wanted,
    /// The next exchange asked for it.
    Relayed,
}

/// What is known of a call's caller, and how far finding out has come.
#[derive(Debug, Clone, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Caller {
    category: Option<Category>,
    calling: Option<CallingNumber>,
    diversion: Option<Diversion>,
    presented: Option<Box<Presented>>,
    /// The number that the caller's exchange gave, if it failed screening.
    unlisted: Option<Digits>,
    /// What the call's row does to the number on its way onward.
    onward_digits: DigitChange,
    /// What the caller's exchange has been asked, and has yet to answer.
    pending: Option<Purpose>,
    /// The calling number has been asked for, so there is no more to be had.
    exhausted: bool,
    /// The next exchange awaits a reply.
    owed: bool,
}

impl Caller {
    /// The caller whose exchange says this in its set-up, and the same if it is asked.
    pub(crate) fn after_asking(told: Identity, cx: &Context<'_>) -> Self {
        let mut caller = Self::default();
        caller.learn(
            &Identity { category: told.category.or(Some(Category::ORDINARY)), ..told.clone() },
            cx,
        );
        if matches!(caller.fetch(Need::Usual, cx), Readiness::Ask(_)) {
            caller.on_reply(told, cx);
        }
        caller
    }

    /// `None` until a register has been asked.
    pub(crate) fn known_category(&self) -> Option<Category> {
        self.category
    }

    pub(crate) fn category(&self) -> Category {
        self.category.unwrap_or(Category::UNKNOWN)
    }

    pub(crate) fn calling(&self) -> Option<CallingNumber> {
        self.calling
    }

    /// A number that came without digits is as good as none.
    pub(crate) fn digits(&self) -> Option<Digits> {
        self.calling.filter(CallingNumber::is_available).map(|calling| calling.number.digits)
    }

    pub(crate) fn diversion(&self) -> Option<Diversion> {
        self.diversion
    }

    pub(crate) fn unlisted(&self) -> Option<Digits> {
        self.unlisted
    }

    pub(crate) fn change_onward(&mut self, digits: DigitChange) {
        self.onward_digits = digits;
    }

    pub(crate) fn is_being_asked(&self) -> bool {
        self.pending.is_some()
    }

    pub(crate) fn presented(&self) -> Presented {
        self.presented.as_deref().copied().unwrap_or_default()
    }

    pub(crate) fn present(&mut self, presented: Presented) {
        self.presented = Some(Box::new(presented));
    }

    /// What the next exchange is told of the caller.
    pub(crate) fn onward(&self) -> Identity {
        self.onward_with(self.calling, Carried::NONE)
    }

    /// Takes in what a set-up or a reply says of the caller. A category once known stays.
    pub(crate) fn learn(&mut self, told: &Identity, cx: &Context<'_>) {
        self.category = self.category.or(told.category);
        if let Some(calling) =
            told.calling.filter(|it| it.is_available() || self.digits().is_none())
        {
            self.calling = Some(cx.numbering.calling(calling, cx.route));
        }
        if let Some(diversion) = told.diversion {
            let original_called =
                diversion.original_called.map(|it| cx.numbering.national(it, cx.route));
            self.diversion = Some(Diversion { original_called, ..diversion });
        }
        if told.calling.is_some_and(|it| it.is_available()) {
            self.screen(cx.route);
        }
    }

    fn screen(&mut self, route: &Route) {
        let Some((screen, calling)) = route.calling_screen.as_ref().zip(self.calling) else {
            return;
        };
        let (digits, diverting) =
            (calling.number.digits, self.diversion.and_then(|it| it.original_called));
        if screen.lists(&digits)
            || (calling.incomplete && screen.may_list(&digits))
            || diverting.is_some_and(|number| screen.lists(&number.digits))
        {
            return;
        }
        (self.unlisted, self.exhausted) = (Some(digits), true);
        self.calling = Some(match screen.unlisted {
            Unlisted::Refuse(_) => calling,
            Unlisted::Remove => CallingNumber::NOT_AVAILABLE,
            Unlisted::Replace(digits) => {
                CallingNumber { restricted: calling.restricted, ..CallingNumber::national(digits) }
            }
        });
    }

    /// Finds out what the call needs to know before it is routed.
    pub(crate) fn fetch(&mut self, need: Need, cx: &Context<'_>) -> Readiness {
        // A request relayed for a circuit that has since failed is not worth waiting for.
        if self.pending.is_some_and(|purpose| purpose != Purpose::Relayed) {
            return Readiness::Waiting;
        }
        let missing = self.digits().is_none();
        if missing && cx.route.calling_number == Fetch::Never {
            self.stand_in(cx);
        }
        let needed = (missing && cx.always_fetches()) || self.falls_short_of(need);
        let (calling, category) = (needed && self.can_fetch(cx), self.category.is_none());
        if !calling && !category {
            return Readiness::Ready;
        }
        let request = IdentityRequest { calling, category, ..IdentityRequest::default() };
        Readiness::Ask(self.ask(
            if calling { Purpose::Own } else { Purpose::Category },
            request,
            cx,
        ))
    }

    /// As [`Self::fetch`], for a call that meets a trigger or is routed by its caller. It is the last time of asking, since
    /// address complete may be sent before the call is routed.
    pub(crate) fn fetch_for_last_time(&mut self, need: Need, cx: &Context<'_>) -> Readiness {
        let usual = self.fetch(need, cx);
        if usual != Readiness::Ready {
            return usual;
        }
        let missing = self.calling.is_none() && self.can_fetch(cx);
        self.exhausted = true;
        let request = IdentityRequest { calling: true, ..IdentityRequest::default() };
        if missing {
            Readiness::Ask(self.ask(Purpose::Wanted, request, cx))
        } else {
            Readiness::Ready
        }
    }

    pub(crate) fn on_request(&mut self, request: IdentityRequest, cx: &Context<'_>) -> Response {
        self.owed = true;
        if self.pending.is_some() && !cx.is_transit() {
            return Response::Wait;
        }
        // §3.4.3.1: a national transit passes INR on, whatever it knows.
        let unknown = request.calling && self.digits().is_none() && !cx.address_complete;
        if (cx.is_transit() || unknown) && self.can_fetch(cx) {
            let request = IdentityRequest { category: false, ..request };
            return Response::Ask(self.ask(Purpose::Relayed, request, cx));
        }
        self.owed = false;
        Response::Reply(self.all_there_is())
    }

    /// The circuit that made a request has left the call.
    pub(crate) fn forget_request(&mut self) {
        self.owed = false;
    }

    /// `None` if nothing was asked.
    pub(crate) fn on_reply(&mut self, mut reply: Identity, cx: &Context<'_>) -> Option<Outcome> {
        let purpose = self.pending.take()?;
        // §4.4.4.1: a call from abroad is international even if it gives no category.
        let unsaid =
            if cx.route.international { Category::INTERNATIONAL } else { Category::UNKNOWN };
        reply.category.get_or_insert(unsaid);
        self.learn(&reply, cx);
        let given = reply.calling.is_some_and(|calling| calling.is_available());
        let stands_in = match cx.signals() {
            IdentitySignals::Optional => purpose == Purpose::Own && cx.always_fetches(),
            signals => signals == IdentitySignals::Register,
        };
        if purpose != Purpose::Category && !given && stands_in {
            self.stand_in(cx);
        }
        Some(match purpose {
            Purpose::Category => Outcome::Known,
            Purpose::Own if reply.calling.is_none() && !stands_in => {
                Outcome::Failed("the reply has no calling number")
            }
            Purpose::Own | Purpose::Wanted => {
                self.exhausted = true;
                Outcome::Known
            }
            Purpose::Relayed => {
                Outcome::Relay(std::mem::take(&mut self.owed).then(|| match stands_in {
                    true => self.all_there_is(),
                    false => self.onward_with(reply.calling.and(self.calling), reply.carried),
                }))
            }
        })
    }

    /// T33 ends a call whose request was binding (§3.4.2.2). Otherwise silence is an empty reply.
    pub(crate) fn on_time_limit(&mut self, cx: &Context<'_>) -> Option<Outcome> {
        match cx.signals() == IdentitySignals::Binding {
            true => Some(Outcome::Failed("no INF within T33")),
            false => self.on_reply(Identity::default(), cx),
        }
    }

    fn falls_short_of(&self, need: Need) -> bool {
        need != Need::Usual
            && self.calling.is_none_or(|calling| {
                let area_code = need == Need::NumberOrAreaCode
                    && calling.number.digits.len() <= LONGEST_AREA_CODE;
                !calling.is_available() || (calling.incomplete && !area_code)
            })
    }

    /// A request does not cross the border (§3.4.4.1), unless the route always fetches.
    fn can_fetch(&self, cx: &Context<'_>) -> bool {
        let allowed = match cx.route.calling_number {
            Fetch::Always => true,
            Fetch::OnRequest => !cx.route.international,
            Fetch::Never => false,
        };
        allowed && !self.exhausted
    }

    /// A register has time-outs of its own, and in transit T33 is the asker's.
    fn ask(&mut self, purpose: Purpose, request: IdentityRequest, cx: &Context<'_>) -> Question {
        self.pending = Some(purpose);
        let untimed = (purpose == Purpose::Relayed && cx.is_transit())
            || cx.signals() == IdentitySignals::Register;
        Question { request, time_limit: (!untimed).then_some(cx.route.timers.identity) }
    }

    /// §3.6.2: the area code, marked incomplete, stands in for a number that cannot be had.
    fn stand_in(&mut self, cx: &Context<'_>) {
        self.exhausted = true;
        if let Some(area_code) = cx.route.area_code.filter(|_| self.digits().is_none()) {
            let restricted = self.calling.is_some_and(|calling| calling.restricted);
            self.calling = Some(CallingNumber {
                incomplete: true,
                restricted,
                ..CallingNumber::national(area_code)
            });
        }
    }

    fn all_there_is(&self) -> Identity {
        self.onward_with(self.calling.or(Some(CallingNumber::NOT_AVAILABLE)), Carried::NONE)
    }

    fn onward_with(&self, known: Option<CallingNumber>, carried: Carried) -> Identity {
        let Presented { calling, category, diversion, first_diversion } = self.presented();
        // An area code that stands for a number is not changed as one.
        let changed = |it: CallingNumber| match it.is_available() && !it.incomplete {
            true => CallingNumber { number: change(it.number, &self.onward_digits), ..it },
            false => it,
        };
        Identity {
            calling: calling.or(known).map(changed),
            category: Some(category.unwrap_or(self.category())),
            diversion: diversion.or(self.diversion).or(first_diversion),
            carried,
        }
    }
}

impl Context<'_> {
    fn signals(&self) -> IdentitySignals {
        self.route.protocol.capabilities().identity
    }

    /// Whether a request and its reply pass between the two sides as they are.
    fn is_transit(&self) -> bool {
        [Some(self.route.protocol.capabilities().carriage), self.onward]
            == [Some(Carriage::Relayed); 2]
    }

    fn always_fetches(&self) -> bool {
        self.route.calling_number == Fetch::Always || self.route.charging_point
    }
}
