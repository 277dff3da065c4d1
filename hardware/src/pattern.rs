//! Test audio that only a bit-exact path delivers.
//!
//! It is a run of eight-octet records: a mark (16 bits), a count (16) and a check (32). A changed,
//! lost or repeated octet breaks the run, and the mark tells one call's audio from another's.

const RECORD: usize = 8;
/// Records in a row, 1 ms each, before the audio counts as heard.
const RECOGNITION: u8 = 20;

fn record(mark: u16, count: u16) -> u64 {
    let head = u64::from(mark) << 16 | u64::from(count);
    head << 32 | (head + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32
}

#[derive(Debug, Clone)]
pub struct Sender {
    mark: u16,
    sent: usize,
}

impl Sender {
    pub fn new(mark: u16) -> Self {
        Self { mark, sent: 0 }
    }

    pub fn fill(&mut self, octets: &mut [u8]) {
        for octet in octets {
            let record = record(self.mark, (self.sent / RECORD) as u16);
            *octet = record.to_be_bytes()[self.sent % RECORD];
            self.sent = self.sent.wrapping_add(1);
        }
    }
}

#[derive(Debug, Clone, Default)]
pub struct Receiver {
    window: u64,
    /// The record that should come next, and in how many octets it will be complete.
    expected: Option<(u64, usize)>,
    run: u8,
}

impl Receiver {
    /// Reports the mark when the audio begins, and `None` when it is damaged or ends.
    pub fn process(&mut self, octets: &[u8], changed: &mut dyn FnMut(Option<u16>)) {
        for &octet in octets {
            self.window = self.window << 8 | u64::from(octet);
            if let Some((_, wait @ 2..)) = &mut self.expected {
                *wait -= 1;
                continue;
            }
            if self.expected.take().is_some_and(|(expected, _)| expected != self.window)
                && std::mem::take(&mut self.run) >= RECOGNITION
            {
                changed(None);
            }
            let (mark, count) = ((self.window >> 48) as u16, (self.window >> 32) as u16);
            if self.window == record(mark, count) {
                self.expected = Some((record(mark, count.wrapping_add(1)), RECORD));
                self.run = self.run.saturating_add(1);
                if self.run == RECOGNITION {
                    changed(Some(mark));
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn heard_after(damage: impl FnOnce(&mut Vec<u8>)) -> Vec<Option<u16>> {
        // Long enough for the count to wrap.
        let mut audio = vec![0; 70 * 8000];
        Sender::new(7).fill(&mut audio);
        damage(&mut audio);
        let mut heard = Vec::new();
        Receiver::default().process(&audio[3..], &mut |mark| heard.push(mark));
        heard
    }

    #[test]
    fn any_damage_is_noticed_and_recovered_from() {
        let broken = [Some(7), None, Some(7)];
        assert_eq!(heard_after(|_| {}), [Some(7)]);
        assert_eq!(heard_after(|audio| audio[1001] ^= 1), broken);
        assert_eq!(heard_after(|audio| drop(audio.drain(1000..1032))), broken);
        assert_eq!(heard_after(|audio| audio.insert(1001, 0xD5)), broken);
        assert_eq!(heard_after(|audio| audio[1000..].fill(0xD5)), [Some(7), None]);
    }
}
