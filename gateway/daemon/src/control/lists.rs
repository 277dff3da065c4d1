//! `calls` and `alarms`.

use enlace_exchange::CallView;

use super::{Output, Usage};
use crate::{
    config::Configuration,
    operations::{Gateway, Node, place::Place, view, view::CallRow},
    text::{Table, clock_time, local_time, optional},
};

pub(super) async fn calls(
    gateway: &Gateway,
    route: Option<String>,
    output: Output,
) -> anyhow::Result<String> {
    let look = |node: &mut Node| -> Result<Vec<CallView>, Usage> {
        let route = route.map(|route| Place { route, cics: None }.resolve(node)).transpose()?;
        let wanted = |CallView { record, .. }: &CallView| {
            let mut circuits = record.outgoing.iter().chain([&record.incoming]);
            route.as_ref().is_none_or(|only| circuits.any(|circuit| circuit.route == only.route))
        };
        Ok(node.exchange().calls(node.now()).filter(wanted).collect())
    };
    let mut calls = gateway.node.call(look).await??;
    calls.sort_by_key(|call| call.record.id);
    let calls: Vec<_> = calls.iter().map(|call| CallRow::new(call.stage, &call.record)).collect();
    Ok(output.render(&calls, |calls| {
        let mut table = Table::new(">CALL|STAGE|CALLING|CALLED|CATEGORY|IN|OUT|>DURATION|>PULSES");
        for call in calls {
            let outgoing = call.outgoing_route.as_ref().zip(call.outgoing_circuit);
            table.row([
                call.id.to_string(),
                call.stage.into(),
                optional(call.calling),
                call.called.to_string(),
                call.category.to_string(),
                format!("{}/{}", call.incoming_route, call.incoming_circuit),
                optional(outgoing.map(|(route, cic)| format!("{route}/{cic}"))),
                optional(call.answered_at.map(|_| clock_time(call.duration_ms / 1000))),
                call.pulses.to_string(),
            ]);
        }
        table.or("No calls.").to_string()
    })?)
}

pub(super) async fn alarms(gateway: &Gateway, output: Output) -> anyhow::Result<String> {
    let alarms = gateway.node.call(|node| node.alarms().cloned().collect::<Vec<_>>()).await?;
    show_alarms(&view::alarms(alarms), &gateway.configuration(), output)
}

pub(super) fn show_alarms(
    alarms: &[view::AlarmRow],
    configuration: &Configuration,
    output: Output,
) -> anyhow::Result<String> {
    let zone = &configuration.exchange.time_zone;
    Ok(output.render(alarms, |alarms| {
        let mut table = Table::new("SINCE|SOURCE|ALARM|DETAIL");
        for alarm in alarms {
            table.row([&local_time(alarm.since, zone), &alarm.source, alarm.alarm, &alarm.detail]);
        }
        table.or("No alarms.").to_string()
    })?)
}
