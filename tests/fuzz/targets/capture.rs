//! Any file given to `enlace decode`.
#![no_main]

use enlace::{
    decode::{Calls, Capture},
    trace::Dialect,
};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let Ok(capture) = Capture::open(file, file.len().is_multiple_of(2)) else { return };
    let mut calls = Calls::default();
    for record in capture {
        if let Ok(content) = record.content {
            let summary = content.summary(&Dialect::URUGUAY);
            summary.full_fields().to_string();
            calls.push(record.frame, record.time, &summary);
        }
    }
    calls.finish();
});
