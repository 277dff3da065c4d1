//! Erlang's loss formula.

/// No route has more circuits.
const MOST_CIRCUITS: u32 = 1_000_000;

/// The fewest circuits on which random traffic of so many erlangs loses no more than this share of
/// its calls.
pub(super) fn circuits_needed(offered: f64, grade: f64) -> u32 {
    let mut loss = if offered > 0.0 { 1.0 } else { 0.0 };
    let mut circuits = 0;
    while loss > grade && circuits < MOST_CIRCUITS {
        circuits += 1;
        loss = offered * loss / (f64::from(circuits) + offered * loss);
    }
    circuits
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_the_closed_formula() {
        // E(n, a) is a^n / n! over the sum of a^k / k! for k from 0 to n.
        let loss = |circuits: u32, offered: f64| {
            let term = |k: u32| (1..=k).fold(1.0, |term, i| term * offered / f64::from(i));
            term(circuits) / (0..=circuits).map(term).sum::<f64>()
        };
        for (offered, grade) in [(0.5, 0.01), (20.3, 0.01), (20.4, 0.01), (84.0, 0.01), (9.0, 0.05)]
        {
            let needed = circuits_needed(offered, grade);
            assert!(loss(needed, offered) <= grade && loss(needed - 1, offered) > grade);
        }
        assert_eq!([0.0, 20.3, 20.4].map(|it| circuits_needed(it, 0.01)), [0, 30, 31]);
    }
}
