//! The lines of `/etc/dahdi/system.conf` that a configuration needs.

use enlace_hardware::dahdi::Signalling;

use super::{Driver, SlotPlan, SlotUse, SpanSettings};

const PREAMBLE: &str = "\
# Channel numbers hold if every DAHDI span is an E1. The second field of `span=` ranks the span as
# a source of clock (0: never). Add `,crc4` to that line if the far exchange sends CRC-4.
";

/// The text for the spans that are on cards; empty if there is none.
pub fn system_conf<'a>(spans: impl IntoIterator<Item = &'a SpanSettings>) -> String {
    let number = |span: &'a SpanSettings| match span.driver {
        Driver::Dahdi { number } => Some((number, span)),
        Driver::Satop(_) => None,
    };
    let mut cards: Vec<_> = spans.into_iter().filter_map(number).collect();
    cards.sort_by_key(|&(number, _)| number);
    let sections: String =
        cards.iter().zip(1..).map(|(&(number, span), rank)| section(number, rank, span)).collect();
    if sections.is_empty() { sections } else { format!("{PREAMBLE}{sections}") }
}

fn section(number: u16, rank: usize, span: &SpanSettings) -> String {
    let framing = if span.slots.has_cas() { "cas" } else { "ccs" };
    let mut text = format!("\n# {}\nspan={number},{rank},0,{framing},hdb3\n", span.name);
    let mut line = |keyword: &str, uses: &[SlotUse], suffix: &str| {
        let channels = channels(number, span.slots, uses);
        if !channels.is_empty() {
            text += &format!("{keyword}={channels}{suffix}\n");
        }
    };
    for usage in [SlotUse::Speech, SlotUse::Cas, SlotUse::Hdlc] {
        let signalling = Signalling::from(usage);
        line(signalling.keyword(), &[usage], signalling.suffix());
    }
    line("alaw", &[SlotUse::Speech, SlotUse::Cas], "");
    text
}

/// The channels with one of these uses, as in `32-46,48`.
fn channels(number: u16, slots: SlotPlan, uses: &[SlotUse]) -> String {
    let before = 31 * usize::from(number.saturating_sub(1));
    let chosen = slots.iter().filter(|(_, usage)| uses.contains(usage));
    let channels: Vec<_> = chosen.map(|(timeslot, _)| before + timeslot.index()).collect();
    let range = |run: &[usize]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    channels.chunk_by(|a, b| a + 1 == *b).map(range).collect::<Vec<_>>().join(",")
}

#[cfg(test)]
mod tests {
    use enlace_common::Timeslot;

    use super::*;

    #[test]
    fn each_use_gets_its_keyword_and_channel_numbers() {
        let span = |name: &str, number, usage, link: Option<SlotUse>| {
            let usage = |slot| Some((slot, if slot == Timeslot::CAS { link? } else { usage }));
            let slots = Timeslot::all().filter_map(usage).collect();
            SpanSettings { name: name.into(), driver: Driver::Dahdi { number }, slots }
        };
        let spans = [
            span("rocha", 2, SlotUse::Cas, None),
            span("salto", 1, SlotUse::Speech, Some(SlotUse::Hdlc)),
        ];
        let expected = "
# salto
span=1,1,0,ccs,hdb3
bchan=1-15,17-31
mtp2=16
alaw=1-15,17-31

# rocha
span=2,2,0,cas,hdb3
cas=32-46,48-62:1101
alaw=32-46,48-62
";
        assert_eq!(system_conf(&spans), format!("{PREAMBLE}{expected}"));
        assert_eq!(system_conf([]), "");
    }
}
