//! Any configuration is refused with a message that names the file, or makes an exchange.
#![no_main]

use std::path::Path;

use enlace::config::Configuration;
use enlace_exchange::Exchange;

libfuzzer_sys::fuzz_target!(|text: &str| {
    match Configuration::parse(Path::new("fuzz.toml"), text) {
        Ok(configuration) => drop(Exchange::new(configuration.exchange)),
        Err(error) => assert!(error.to_string().contains("fuzz.toml")),
    }
});
