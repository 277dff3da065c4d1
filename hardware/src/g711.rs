//! A-law, as it goes on the line: with the even bits inverted (G.711 tables 1a and 1b).

/// The smallest positive value, which an idle slot sends.
pub const SILENCE: u8 = 0xD5;

const INVERTED: u8 = 0x55;
const POSITIVE: u8 = 0x80;

static LINEAR: [i16; 256] = {
    let mut table = [0; 256];
    let mut octet = 0;
    while octet < 256 {
        let code = octet as u8 ^ INVERTED;
        let (segment, step) = (code >> 4 & 7, (code & 0x0F) as i16);
        let magnitude = match segment {
            0 => step << 4 | 8,
            _ => (step << 4 | 0x108) << (segment - 1),
        };
        table[octet] = if code & POSITIVE == 0 { -magnitude } else { magnitude };
        octet += 1;
    }
    table
};

/// The sample that an octet stands for, scaled to 16 bits.
pub fn decode(octet: u8) -> i16 {
    LINEAR[usize::from(octet)]
}

pub fn encode(sample: i16) -> u8 {
    let (sign, magnitude) = if sample < 0 { (0, !sample >> 4) } else { (POSITIVE, sample >> 4) };
    let segment = 12 - (magnitude | 0x0F).leading_zeros();
    let step = magnitude >> segment.saturating_sub(1) & 0x0F;
    (sign | (segment as u8) << 4 | step as u8) ^ INVERTED
}

/// Decodes as many octets as both slices hold.
pub fn decode_all(octets: &[u8], samples: &mut [i16]) {
    samples.iter_mut().zip(octets).for_each(|(sample, &octet)| *sample = decode(octet));
}

/// Encodes as many samples as both slices hold.
pub fn encode_all(samples: &[i16], octets: &mut [u8]) {
    octets.iter_mut().zip(samples).for_each(|(octet, &sample)| *octet = encode(sample));
}

/// The peak of a sine at a level in dBm0. Overload is at +3.14 dBm0 (G.711 §4).
#[expect(clippy::approx_constant, reason = "decibels, not pi")]
pub fn peak(dbm0: f32) -> f32 {
    32768.0 * 10f32.powf((dbm0 - 3.14) / 20.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ends_of_the_scale_are_those_of_table_1() {
        assert_eq!([0xD5, 0x55, 0xAA, 0x2A].map(decode), [8, -8, 4032 * 8, -4032 * 8]);
        assert_eq!([0, -1, i16::MAX, i16::MIN].map(encode), [0xD5, 0x55, 0xAA, 0x2A]);
    }

    #[test]
    fn the_digital_milliwatt_of_table_5_is_at_0_dbm0() {
        let sine = [0x34, 0x21, 0x21, 0x34, 0xB4, 0xA1, 0xA1, 0xB4].map(|o| f32::from(decode(o)));
        let measured = (sine.iter().map(|sample| sample * sample).sum::<f32>() / 4.0).sqrt();
        assert!((measured / peak(0.0) - 1.0).abs() < 0.005);
    }

    #[test]
    fn every_sample_is_coded_to_within_half_a_step() {
        assert!((0..=255).all(|octet| encode(decode(octet)) == octet));
        for sample in i16::MIN..=i16::MAX {
            let error = (i32::from(decode(encode(sample))) - i32::from(sample)).abs();
            assert!(error <= (i32::from(sample).abs() / 32).max(8), "{sample}");
        }
    }
}
