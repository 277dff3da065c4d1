//! The gap that `enlace restart` leaves in a software span's packets, with 63 E1s in conversation.

use std::{
    net::{Ipv4Addr, UdpSocket},
    thread,
    time::{Duration, Instant},
};

use anyhow::ensure;

use super::{Figure, figure, spans::Conversations};

const RESTARTS: usize = 5;
/// How long packets are timed after each restart.
const AFTERMATH: Duration = Duration::from_millis(500);

pub(super) fn gaps() -> anyhow::Result<Vec<Figure>> {
    let any = (Ipv4Addr::LOCALHOST, 0);
    let (probe, local) = (UdpSocket::bind(any)?, UdpSocket::bind(any)?.local_addr()?);
    probe.set_read_timeout(Some(Duration::from_secs(5)))?;
    let remote = probe.local_addr()?;
    let span = format!("[spans.probe]\ndriver = 'satop'\nlocal = '{local}'\nremote = '{remote}'\n");
    let conversations = Conversations::start(&span)?;
    let before = conversations.breaks()?;
    let mut gaps = Vec::new();
    for _ in 0..RESTARTS {
        let (gap, restarted) = thread::scope(|scope| {
            let restart = || conversations.gateway.restart().inspect(|()| thread::sleep(AFTERMATH));
            let restart = scope.spawn(restart);
            (longest_gap(&probe, || restart.is_finished()), restart.join())
        });
        restarted.unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        gaps.push(gap?.as_secs_f64() * 1000.0);
    }
    let breaks = conversations.breaks()? - before;
    gaps.sort_by(f64::total_cmp);
    ensure!(gaps[0] > 0.0, "no packet was timed");
    Ok(vec![
        figure("restart_gap_ms", gaps[RESTARTS / 2], "in a software span's packets; the median"),
        figure("restart_gap_max_ms", gaps[RESTARTS - 1], "the longest, in 5 restarts"),
        figure(
            "restart_audio_breaks",
            f64::from(breaks) / RESTARTS as f64,
            "at each restart, in 1,860 streams of test audio",
        ),
    ])
}

/// This thread's own delays count too, so the true gap is no longer.
fn longest_gap(probe: &UdpSocket, is_over: impl Fn() -> bool) -> std::io::Result<Duration> {
    let (mut longest, mut last) = (Duration::ZERO, Instant::now());
    while !is_over() {
        probe.recv(&mut [0])?;
        let now = Instant::now();
        (longest, last) = (longest.max(now - last), now);
    }
    Ok(longest)
}
