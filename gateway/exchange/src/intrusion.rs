//! Operator intrusion (national procedures §1): which offerings go on, and who times them.

use std::time::Duration;

use enlace_common::{Category, Cause};
use enlace_mappings::{Backward, Capabilities, OfferingSignals};

use crate::stage::Stage;

/// How long the operator hears that Top has expired (§1.4.1.1).
pub(crate) const INTERCEPTION_TONE: Duration = Duration::from_secs(60);

/// What intrusion sees of its call.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Context {
    pub(crate) category: Category,
    pub(crate) stage: Stage,
    pub(crate) incoming: Capabilities,
    /// While the call has a called side.
    pub(crate) onward: Option<Capabilities>,
}

/// What to do with an offering.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// It is out of sequence.
    Discard,
    /// The onward leg has gone, so the call ends.
    Release,
    Forward,
    /// It is the first, and this exchange stands for the origin: Top takes the place of T9 (assumed).
    ForwardAndRunTop,
    /// It is the first, and Top is another exchange's: T9 starts again, so as to last that out.
    ForwardAndRestartT9,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) enum Intrusion {
    #[default]
    Impossible,
    /// The subscriber is busy, and the path is held for the operator.
    Possible,
    Offered,
}

impl Intrusion {
    /// Takes address complete or progress. Cause 17 may follow an early address complete, and some
    /// exchanges say only that the line is not free.
    pub(crate) fn on_progress(&mut self, backward: &Backward, cx: &Context) {
        let unmarked = cx.onward.is_some_and(|onward| !onward.marks_busy);
        let busy =
            backward.cause == Some(Cause::USER_BUSY) || (unmarked && !backward.subscriber_free);
        if busy && cx.category == Category::OPERATOR && *self == Self::Impossible {
            *self = Self::Possible;
        }
    }

    pub(crate) fn on_offering(&mut self, cx: &Context) -> Verdict {
        let (incoming, onward) = (cx.incoming.offering, cx.onward.map(|onward| onward.offering));
        // §1.4.3.1: where a message passes unchanged, the sequence is for the two ends to check.
        let transit = onward == Some(incoming) && incoming != OfferingSignals::Signal;
        match (cx.stage, *self) {
            (Stage::Intercepted, _) => Verdict::Release,
            (Stage::Alerting, Self::Possible) => {
                *self = Self::Offered;
                match onward == Some(OfferingSignals::Supervised) && !transit {
                    true => Verdict::ForwardAndRunTop,
                    false => Verdict::ForwardAndRestartT9,
                }
            }
            (Stage::Alerting, Self::Offered) => Verdict::Forward,
            _ if transit => Verdict::Forward,
            _ => Verdict::Discard,
        }
    }
}

#[cfg(test)]
mod tests {
    use enlace_mappings::{isup, r2, tup};

    use super::{Verdict::*, *};

    #[test]
    fn only_the_exchange_that_first_sends_opr_runs_top() {
        let isup = isup::Profile::default().capabilities();
        let (tup, r2) =
            (tup::Profile::default().capabilities(), r2::Profile::default().capabilities());
        for (incoming, onward, before_busy, first) in [
            (tup, isup, Discard, ForwardAndRunTop),
            (isup, isup, Forward, ForwardAndRestartT9),
            (tup, tup, Forward, ForwardAndRestartT9),
            (r2, r2, Discard, ForwardAndRestartT9),
        ] {
            let cx = Context {
                category: Category::OPERATOR,
                stage: Stage::Alerting,
                incoming,
                onward: Some(onward),
            };
            let mut intrusion = Intrusion::default();
            assert_eq!(intrusion.on_offering(&cx), before_busy);
            intrusion.on_progress(
                &Backward { cause: Some(Cause::USER_BUSY), ..Backward::default() },
                &cx,
            );
            assert_eq!([(); 2].map(|()| intrusion.on_offering(&cx)), [first, Forward]);
        }
    }
}
