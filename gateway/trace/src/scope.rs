//! Which circuits a message of ISUP or TUP is about.

use enlace_common::{Cic, ServiceIndicator};

/// How a message bears on one circuit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    Alone,
    InGroup,
}

/// `None` if the message is not about the circuit. It reads only the few octets that say so, since
/// it is asked of every message while one call is searched for.
pub fn scope(service: ServiceIndicator, sls: u8, data: &[u8], cic: Cic) -> Option<Scope> {
    let (label, group) = match (service, data) {
        // Q.763 §3.43. The status of GRA tells of blocks, and does not narrow the reset.
        (ServiceIndicator::ISUP, [low, high, rest @ ..]) => {
            let group = match rest {
                // GRS, GRA, CQM and CQR.
                [0x17 | 0x29 | 0x2A | 0x2B, rest @ ..] => Some((pointed_at(rest)?, false)),
                // CGB, CGU, CGBA and CGUA.
                [0x18..=0x1B, _, rest @ ..] => Some((pointed_at(rest)?, true)),
                _ => None,
            };
            (u16::from_le_bytes([*low, *high]), group)
        }
        // Q.723 §3.10: H0 is 8, and H1 is 9 for GRS and 10 for GRA.
        (ServiceIndicator::TUP, [high, heading, rest @ ..]) => {
            let group = (heading & 0x0F == 8).then_some((rest, !matches!(heading >> 4, 9 | 10)));
            (u16::from(*high) << 4 | u16::from(sls), group)
        }
        _ => return None,
    };
    let offset = usize::from(cic.get().checked_sub(Cic::masked(label).get())?);
    let Some(([range, status @ ..], is_selective)) = group else {
        return (offset == 0).then_some(Scope::Alone);
    };
    let is_marked = status.get(offset / 8).is_none_or(|bits| bits >> (offset % 8) & 1 == 1);
    (offset <= usize::from(*range) && (is_marked || !is_selective)).then_some(Scope::InGroup)
}

/// The mandatory variable parameter whose pointer comes first.
fn pointed_at(octets: &[u8]) -> Option<&[u8]> {
    let (&length, rest) = octets.get(usize::from(*octets.first()?)..)?.split_first()?;
    rest.get(..usize::from(length))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hit(service: ServiceIndicator, sls: u8, data: &[u8]) -> Vec<u16> {
        (0..64).filter(|&cic| scope(service, sls, data, Cic::masked(cic)).is_some()).collect()
    }

    #[test]
    fn a_reset_hits_its_range_and_a_block_only_what_it_marks() {
        let (isup, tup) = (ServiceIndicator::ISUP, ServiceIndicator::TUP);
        assert_eq!(hit(isup, 0, &[5, 0, 0x10, 0]), [5]);
        assert_eq!(hit(isup, 0, &[5, 0, 0x17, 1, 1, 2]), [5, 6, 7]);
        assert_eq!(hit(isup, 0, &[5, 0, 0x29, 1, 2, 2, 0]), [5, 6, 7]);
        assert_eq!(hit(isup, 0, &[5, 0, 0x18, 1, 1, 2, 2, 0b101]), [5, 7]);
        assert_eq!(hit(tup, 2, &[1, 0x46]), [18]);
        assert_eq!(hit(tup, 2, &[1, 0x98, 1]), [18, 19]);
        assert_eq!(hit(tup, 2, &[1, 0x58, 2, 0b110]), [19, 20]);
    }
}
