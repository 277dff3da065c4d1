# Alert rules for a job named `enlace`. docs/troubleshooting.md explains the gateway's alarms.
groups:
  - name: enlace
    rules:
      - alert: GatewayDown
        expr: up{job="enlace"} == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} does not answer"

      - alert: RouteUnreachable
        expr: enlace_route_up == 0
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: "No signalling reaches the far end of route {{ $labels.route }}"

      - alert: SpanDown
        expr: enlace_span_up == 0
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: "Span {{ $labels.span }} is down"

      - alert: SignallingLinkDown
        expr: enlace_link_up == 0 or enlace_m3ua_up == 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.link }}{{ $labels.m3ua }} carries no signalling"

      - alert: RecordsNotWritten
        expr: enlace_alarms{alarm="records-failing"} > 0
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: "Call records are waiting for the disk"

      - alert: RecordsLost
        expr: increase(enlace_records_lost_total[15m]) > 0
        labels: { severity: critical }
        annotations:
          summary: "Call records have been lost"

      - alert: BlocksNotSaved
        expr: enlace_alarms{alarm="blocks-unsaved"} > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "A restart would undo the latest block or unblock"

      - alert: CallsLost
        expr: enlace_alarms{alarm="calls-lost"} > 0
        labels: { severity: warning }
        annotations:
          summary: "The last start could not take back every answered call"

      - alert: CallsNotSaved
        expr: enlace_alarms{alarm="checkpoint-failing"} > 0
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: "A crash would end answered calls"

      - alert: StandbyBehind
        expr: enlace_alarms{alarm="standby-behind"} > 0
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: "The standby is absent or behind, so a failover would lose calls"

      # The job is taken to have one pair.
      - alert: NotOneActive
        expr: sum by (job) (enlace_pair_active) != 1
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: "{{ $value }} machines of the pair are active"

      - alert: GatewayDrained
        expr: enlace_alarms{alarm="drained"} > 0
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} takes no new call until it is given undrain"

      - alert: ClockJumped
        expr: enlace_alarms{alarm="clock-jumped"} > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The clock has jumped, and old records are kept until it is confirmed

      - alert: PulsesUndelivered
        expr: increase(enlace_pulses_undelivered_total[1h]) > 0.01 * increase(enlace_pulses_total[1h])
        labels: { severity: warning }
        annotations:
          summary: "Over 1% of the pulses for route {{ $labels.route }} could not be sent"

      - alert: CircuitsStuck
        expr: enlace_alarms{alarm=~".*-unacknowledged|no-clear-forward|abnormal-line-code|continuity-failed"} > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $value }} circuits have the alarm {{ $labels.alarm }}"

      - alert: CallsShed
        expr: enlace_alarms{alarm="overload"} > 0
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: "Calls are offered faster than max_call_rate"

      - alert: RouteNearlyFull
        expr: avg_over_time(enlace_occupancy_ratio[15m]) > 0.9
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "Route {{ $labels.route }} is over 90% busy"

      # Only with 50 calls or more, so that a quiet night raises nothing.
      - alert: FewCallsAnswered
        expr: >
          increase(enlace_calls_answered_total[15m]) < 0.2 * increase(enlace_calls_total[15m])
          and increase(enlace_calls_total[15m]) >= 50
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "Under 20% of the {{ $labels.direction }} calls on route {{ $labels.route }} are answered"

      - alert: SpanErrors
        expr: >
          increase(enlace_span_slips_total[15m]) + increase(enlace_span_framing_errors_total[15m])
          + increase(enlace_span_crc4_errors_total[15m]) + increase(enlace_span_code_violations_total[15m])
          + increase(enlace_span_missed_interrupts_total[15m]) > 50
        labels: { severity: warning }
        annotations:
          summary: "Span {{ $labels.span }} has slips or line errors"

      - alert: LinkErrors
        expr: rate(enlace_link_errors_total[5m]) > 1 and enlace_link_up == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "Link {{ $labels.link }} receives errored signal units"

      - alert: SlowSignalling
        expr: histogram_quantile(0.99, rate(enlace_transfer_delay_seconds_bucket[5m])) > 0.05
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "Signals take over 50 ms to cross the gateway"
