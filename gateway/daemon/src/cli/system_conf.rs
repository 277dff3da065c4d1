//! The lines of DAHDI's `system.conf` that a plant needs.

use std::{
    collections::BTreeMap,
    io::{self, Write},
};

use crate::{
    runtime::Plant,
    spans::{Driver, SlotUse, SpanSettings},
};

const CHANNELS_PER_SPAN: u32 = 31;

pub(super) fn write(out: &mut impl Write, plant: &Plant) -> io::Result<()> {
    let cards = plant.spans.values().filter_map(|span| match span.driver {
        Driver::Dahdi { number } => Some((number, span)),
        Driver::Satop(_) => None,
    });
    let cards: BTreeMap<_, _> = cards.collect();
    if cards.is_empty() {
        return writeln!(out, "# No span uses DAHDI.");
    }
    writeln!(out, "# Channels are numbered as if every span were an E1; /proc/dahdi/ tells.")?;
    writeln!(out, "# The second field of `span=` ranks the line as a clock source; 0 is never.")?;
    writeln!(out, "# Add `,crc4` to a `span=` line if the far end uses CRC-4.")?;
    cards
        .into_iter()
        .zip(1..)
        .try_for_each(|((number, span), rank)| write_span(out, number, rank, span))
}

fn write_span(out: &mut impl Write, number: u16, rank: u32, span: &SpanSettings) -> io::Result<()> {
    let framing = if span.slots.has_cas() { "cas" } else { "ccs" };
    writeln!(out, "\n# {}\nspan={number},{rank},0,{framing},hdb3", span.name)?;
    // A CAS channel sends blocking, 1101, while no program has it open.
    for (keyword, uses, suffix) in [
        ("bchan", &[SlotUse::Speech][..], ""),
        ("cas", &[SlotUse::Cas], ":1101"),
        ("mtp2", &[SlotUse::Hdlc], ""),
        ("alaw", &[SlotUse::Speech, SlotUse::Cas], ""),
    ] {
        let before = CHANNELS_PER_SPAN * u32::from(number - 1);
        let slots = span.slots.iter().filter(|(_, usage)| uses.contains(usage));
        let channels: Vec<_> = slots.map(|(slot, _)| before + u32::from(slot.get())).collect();
        if !channels.is_empty() {
            writeln!(out, "{keyword}={}{suffix}", ranges(&channels))?;
        }
    }
    Ok(())
}

fn ranges(channels: &[u32]) -> String {
    let runs = channels.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    runs.collect::<Vec<_>>().join(",")
}
