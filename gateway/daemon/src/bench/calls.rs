//! The benchmarks of signalling.

use std::{
    fs,
    time::{Duration, Instant},
};

use anyhow::{Context, ensure};

use super::{
    Figure, figure,
    load::{CIRCUITS, CallKind, Layout, Load},
    national::National,
    peer::PATIENCE,
};

/// Calls that are held toward each far exchange.
const HELD: usize = 1900;
/// Calls that are being set up or cleared at any moment.
const CYCLING: u64 = 16;
/// How long each gateway is measured at a time. It is long beside the time taken to fill the
/// caches.
const TURN: Duration = Duration::from_millis(200);

pub(super) const SMALL: Layout = Layout {
    exchanges: 1,
    prefixes: 10,
    triggers: 0,
    max_call_rate: None,
    national: None,
    checkpoints: true,
    history: true,
};
const WIDE: Layout = Layout { exchanges: 10, ..SMALL };
const LARGE: Layout = Layout { prefixes: 100_000, ..WIDE };

pub(super) fn holding(layout: Layout) -> anyhow::Result<Load> {
    let mut load = Load::start(layout)?;
    load.hold(HELD * layout.exchanges)?;
    await_records(&load)?;
    Ok(load)
}

/// Makes calls as fast as they complete, until `enough`.
fn cycle(load: &mut Load, mut enough: impl FnMut(&Load) -> bool) -> anyhow::Result<()> {
    while !enough(load) {
        for _ in load.counts().under_way()..CYCLING {
            load.dial(CallKind::Ordinary)?;
        }
        load.until(|counts| counts.under_way() < CYCLING)?;
    }
    load.settle()
}

/// Offers calls at an even rate, whatever becomes of them. One in ten has priority.
fn offer(load: &mut Load, rate: u32, duration: Duration) -> anyhow::Result<()> {
    let start = Instant::now();
    for call in 0..(duration.as_secs_f64() * f64::from(rate)) as u32 {
        let due = start + Duration::from_secs(1) * call / rate;
        loop {
            let wait = due.saturating_duration_since(Instant::now());
            load.turn(wait)?;
            if wait.is_zero() {
                break;
            }
        }
        load.dial(if call % 10 == 0 { CallKind::Priority } else { CallKind::Ordinary })?;
    }
    load.settle()
}

/// Waits until every call has its record on disk, so that writing them is counted.
fn await_records(load: &Load) -> anyhow::Result<()> {
    let (calls, end) = (load.counts().started, Instant::now() + PATIENCE);
    loop {
        std::thread::sleep(Duration::from_millis(150));
        let records = load.gateway.records()?;
        if records == calls {
            return Ok(());
        }
        ensure!(records < calls && Instant::now() < end, "{calls} calls left {records} records");
    }
}

pub(super) fn finish(mut load: Load) -> anyhow::Result<()> {
    load.release_held()?;
    load.gateway.ensure_idle()
}

fn calls_per_cpu_second<const N: usize>(
    mut loads: [Load; N],
    duration: Duration,
) -> anyhow::Result<[f64; N]> {
    let rates = measure_in_turns(&mut loads, duration)?;
    loads.into_iter().try_for_each(finish)?;
    Ok(rates)
}

/// The gateways take turns, so that a machine whose speed wanders treats them alike.
pub(super) fn measure_in_turns<const N: usize>(
    loads: &mut [Load; N],
    duration: Duration,
) -> anyhow::Result<[f64; N]> {
    let mut rates = [0.0; N];
    let before: Vec<_> = loads.iter().map(|load| load.gateway.cpu_time()).collect();
    let earlier = loads.each_ref().map(|load| load.counts().completed);
    let turns = duration.div_duration_f64(TURN).ceil() as u32;
    for _ in 0..turns {
        for load in &mut *loads {
            let start = Instant::now();
            cycle(load, |_| start.elapsed() >= duration / turns)?;
        }
    }
    for (((load, before), earlier), rate) in loads.iter().zip(before).zip(earlier).zip(&mut rates) {
        await_records(load)?;
        let spent = load.gateway.cpu_time()? - before?;
        *rate = ((load.counts().completed - earlier) as f64 / spent.as_secs_f64()).round();
    }
    Ok(rates)
}

pub(super) fn throughput(duration: Duration) -> anyhow::Result<Vec<Figure>> {
    let [rate] = calls_per_cpu_second([holding(SMALL)?], duration)?;
    Ok(vec![figure("calls_per_cpu_second", rate, "ISUP to TUP with records, 1,900 calls held")])
}

/// Compares a gateway with one of ten times the circuits. The memory for a circuit is the
/// difference between them, divided by the extra circuits.
pub(super) fn scale(duration: Duration) -> anyhow::Result<Vec<Figure>> {
    let small = holding(SMALL)?;
    let added_kib = holding(WIDE)?.gateway.resident_kib()? - small.gateway.resident_kib()?;
    let added_circuits = 2 * CIRCUITS * (WIDE.exchanges - SMALL.exchanges);
    let bytes = 1024.0 * added_kib / added_circuits as f64;
    let [small, large] = calls_per_cpu_second([small, holding(LARGE)?], duration)?;
    Ok(vec![
        figure("large_calls_per_cpu_second", large, "with 19,000 held and 100,000 prefixes"),
        figure(
            "large_percent",
            (100.0 * large / small).round(),
            "of the small case, run beside it",
        ),
        figure("bytes_per_circuit", bytes.round(), "resident memory, 97% of circuits in a call"),
    ])
}

pub(super) fn checkpoints(duration: Duration) -> anyhow::Result<Vec<Figure>> {
    let loads = [holding(Layout { checkpoints: false, ..SMALL })?, holding(SMALL)?];
    let [without, with] = calls_per_cpu_second(loads, duration)?;
    let percent = (1000.0 * (1.0 - with / without)).round() / 10.0;
    Ok(vec![figure("checkpoint_cost_percent", percent, "of the rate without them, run beside it")])
}

/// Each call must then clear on both sides, which shows that it was taken back.
pub(super) fn resume() -> anyhow::Result<Vec<Figure>> {
    let mut load = holding(WIDE)?;
    let held = load.counts().held;
    load.kill_and_restart()?;
    load.dial(CallKind::Ordinary)?;
    load.settle()?;
    let serving = load.gateway.started.elapsed();
    load.release_held()?;
    await_records(&load)?;
    finish(load)?;
    Ok(vec![
        figure("resume_calls", held as f64, "taken back, then cleared, with one record each"),
        figure("resume_s", serving.as_secs_f64(), "from the start until a new call has crossed"),
    ])
}

pub(super) fn triggers(duration: Duration) -> anyhow::Result<Vec<Figure>> {
    let loads = [holding(SMALL)?, holding(Layout { triggers: 1000, ..SMALL })?];
    let [without, with] = calls_per_cpu_second(loads, duration)?;
    let percent = (100.0 * with / without).round();
    Ok(vec![figure("triggers_percent", percent, "of the rate without them, run beside it")])
}

/// Compares a national plan with a small one. No route is ever full, so each call's is certain.
pub(super) fn routing(rows: usize, duration: Duration) -> anyhow::Result<Vec<Figure>> {
    let (plan, small) = (National::new(rows), Layout { exchanges: 2, ..SMALL });
    let large = Layout { prefixes: 0, national: Some(plan), ..small };
    let start = |layout| -> anyhow::Result<Load> {
        let mut load = Load::start(layout)?;
        load.hold(HELD)?;
        await_records(&load)?;
        Ok(load)
    };
    let mut load = start(large)?;
    let (start_up, resident) = (load.start_up, load.gateway.resident_kib()?);
    let (mut slowest, mut pause) = (Duration::ZERO, Duration::ZERO);
    // From the second on, the gateway also holds a plan to return to.
    for edition in 1..=3 {
        plan.write(load.gateway.folder(), edition)?;
        let (mut reload, begun) = (load.gateway.reload()?, Instant::now());
        pause = pause.max(longest_call(&mut load, || Ok(reload.try_wait()?.is_some()))?);
        slowest = slowest.max(begun.elapsed());
        let answer = reload.wait_with_output()?;
        ensure!(answer.status.success(), "a reload failed; {}", load.gateway.last_words());
        let changes = &serde_json::from_slice::<serde_json::Value>(&answer.stdout)?["changes"];
        ensure!(
            changes[0]["changed"] == 1 && changes[1]["changed"] == 1,
            "a reload reported {changes}"
        );
    }
    let end = Instant::now() + slowest;
    let quiet = longest_call(&mut load, || Ok(Instant::now() >= end))?;
    let (reloaded, peak) = (load.gateway.resident_kib()?, load.gateway.peak_kib()?);
    await_records(&load)?;
    let [small, large] = calls_per_cpu_second([start(small)?, load], duration)?;
    let milliseconds = |time: Duration| time.as_secs_f64() * 1000.0;
    Ok(vec![
        figure("routing_calls_per_cpu_second", large, "one in four to a ported number"),
        figure(
            "routing_percent",
            (100.0 * large / small).round(),
            "of a small plan's, run beside it",
        ),
        figure("routing_load_s", start_up.as_secs_f64(), "from the start until it connects"),
        figure("routing_resident_mib", resident / 1024.0, "after the start, 1,900 calls held"),
        figure(
            "routing_reloaded_mib",
            reloaded / 1024.0,
            "after three reloads, with a plan to undo to",
        ),
        figure("routing_peak_mib", peak / 1024.0, "at any moment until then"),
        figure("routing_reload_s", slowest.as_secs_f64(), "the slowest of the reloads"),
        figure("routing_pause_ms", milliseconds(pause), "the longest whole call during them"),
        figure(
            "routing_quiet_pause_ms",
            milliseconds(quiet),
            "the same with no reload, for as long as one",
        ),
    ])
}

/// Makes one call after another until `enough`, and gives the time of the longest. Any pause in
/// signalling is at most that and the rest between two calls.
fn longest_call(
    load: &mut Load,
    mut enough: impl FnMut() -> anyhow::Result<bool>,
) -> anyhow::Result<Duration> {
    /// It keeps the generator from taking a core from the gateway.
    const REST: Duration = Duration::from_micros(500);
    let mut longest = Duration::ZERO;
    loop {
        let start = Instant::now();
        load.dial(CallKind::Ordinary)?;
        load.settle()?;
        longest = longest.max(start.elapsed());
        if enough()? {
            return Ok(longest);
        }
        std::thread::sleep(REST);
    }
}

/// The processor time that a hypervisor has withheld from this machine, and its time in all.
fn stolen_ticks() -> anyhow::Result<[f64; 2]> {
    let stat = fs::read_to_string("/proc/stat")?;
    let ticks: Vec<f64> = stat.split_whitespace().skip(1).take(8).flat_map(str::parse).collect();
    Ok([*ticks.get(7).context("/proc/stat has no stolen time")?, ticks.iter().sum()])
}

pub(super) fn delay(duration: Duration) -> anyhow::Result<Vec<Figure>> {
    let mut load = Load::start(SMALL)?;
    load.circuits.delays = Some(Vec::new());
    let before = stolen_ticks()?;
    offer(&mut load, 5000, duration)?;
    let after = stolen_ticks()?;
    let stolen = 100.0 * (after[0] - before[0]) / (after[1] - before[1]).max(1.0);
    let mut delays = load.circuits.delays.take().unwrap_or_default();
    ensure!(!delays.is_empty(), "the time is too short for a call");
    delays.sort_unstable();
    let percentile = |share: usize| delays[delays.len() * share / 100].as_secs_f64() * 1000.0;
    finish(load)?;
    Ok(vec![
        figure("delay_median_ms", percentile(50), "from IAM to IAI at 5,000 calls a second"),
        figure("delay_p99_ms", percentile(99), "its 99th percentile"),
        figure("delay_stolen_percent", stolen, "of the machine, taken by a hypervisor meanwhile"),
    ])
}

pub(super) fn overload(duration: Duration) -> anyhow::Result<Vec<Figure>> {
    const RATE: u32 = 2000;
    let mut load = Load::start(Layout { max_call_rate: Some(RATE), ..SMALL })?;
    // The burst that an idle gateway allows is used up first, or it would flatter the result.
    offer(&mut load, 3 * RATE, Duration::from_millis(300))?;
    let (before, start) = (load.counts(), Instant::now());
    offer(&mut load, RATE * 3 / 2, duration)?;
    let (after, capacity) = (load.counts(), start.elapsed().as_secs_f64() * f64::from(RATE));
    ensure!(after.shed > before.shed, "no call was shed");
    finish(load)?;
    Ok(vec![
        figure(
            "overload_completed_percent",
            100.0 * (after.completed - before.completed) as f64 / capacity,
            "of the configured rate, offered 150%",
        ),
        figure("overload_priority_lost", after.priority_shed as f64, "priority calls shed"),
    ])
}

/// Memory is compared with what it was a tenth of the way through, when caches are full.
pub(super) fn soak(calls: u64) -> anyhow::Result<Vec<Figure>> {
    let mut load = holding(SMALL)?;
    let mut memory_after = |calls| {
        cycle(&mut load, |load| load.counts().completed >= calls)?;
        await_records(&load)?;
        load.gateway.anonymous_kib()
    };
    let (early, late) = (memory_after(calls / 10)?, memory_after(calls)?);
    let completed = load.counts().completed as f64;
    finish(load)?;
    Ok(vec![
        figure("soak_calls", completed, "completed and recorded, with every circuit idle after"),
        figure("soak_early_mib", early / 1024.0, "heap and stacks after a tenth of them"),
        figure("soak_late_mib", late / 1024.0, "and after all"),
    ])
}
