//! What the fuzz targets share.

use std::{path::Path, time::Duration};

use enlace::config::Configuration;
use enlace_common::Time;

/// The example with a route of each kind, changed by replacing text.
pub fn example(changes: &[(&str, &str)]) -> Configuration {
    let text = include_str!("../../../deploy/examples/transit.toml").to_owned();
    let text = changes.iter().fold(text, |text, (from, to)| {
        assert!(text.contains(from), "the example has no `{from}`");
        text.replace(from, to)
    });
    Configuration::parse(Path::new("transit.toml"), &text).expect("the example")
}

/// A wait of up to a minute, with short ones as likely as long ones.
pub fn later(now: Time, step: u8) -> Time {
    now + Duration::from_millis(u64::from(step).pow(2))
}
