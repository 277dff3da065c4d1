//! Lets the interoperability checks reach what the gateway does only in the course of a call.
//!
//! Octets of a time slot go on standard input or output, and what was heard comes as lines.

use std::io::{self, Read, Write};

use enlace_hardware::{dahdi, g711, hdlc, tone::DtmfReceiver};
use enlace_r2::{Direction, MfReceiver, MfSender, Signal};

/// Of each signal, and of the silence after it: 70 ms.
const SAMPLES: usize = 560;

fn main() -> io::Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let mut input = Vec::new();
    io::stdin().read_to_end(&mut input)?;
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["dahdi-assertions"] => {
            for (expression, value) in dahdi::assumptions() {
                println!("_Static_assert(({expression}) == {value}, \"{expression}\");");
            }
        }
        ["send-mf", "forward"] => send_mf(Direction::Forward)?,
        ["send-mf", "backward"] => send_mf(Direction::Backward)?,
        ["hear-mf", "forward"] => hear_mf(Direction::Forward, &input),
        ["hear-mf", "backward"] => hear_mf(Direction::Backward, &input),
        ["hear-dtmf"] => DtmfReceiver::default().process(&input, &mut |key| println!("{key}")),
        ["deframe"] => hdlc::Deframer::default().push(&input, &mut |frame| match frame {
            Ok(frame) => println!("{}", hex::encode(frame)),
            Err(error) => println!("{error}"),
        }),
        _ => return Err(io::Error::other("unknown arguments")),
    }
    Ok(())
}

fn send_mf(direction: Direction) -> io::Result<()> {
    Signal::all().try_for_each(|signal| {
        let mut samples = [0; 2 * SAMPLES];
        MfSender::new(direction, signal).fill(&mut samples[..SAMPLES]);
        io::stdout().write_all(&samples.map(g711::encode))
    })
}

fn hear_mf(direction: Direction, octets: &[u8]) {
    let samples: Vec<i16> = octets.iter().copied().map(g711::decode).collect();
    MfReceiver::new(direction).process(&samples, &mut |heard| {
        heard.into_iter().for_each(|signal| println!("{signal}"));
    });
}
