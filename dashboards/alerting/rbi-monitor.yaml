# Written by `rbi grafana export`, which overwrites any change.
apiVersion: 1
groups:
- orgId: 1
  name: rbi-monitor
  folder: RBI
  interval: 1m
  rules:
  - uid: rbi-stopped-writing
    title: rbi-monitor has stopped writing
    condition: C
    data:
    - refId: A
      datasourceUid: rbi-influxdb
      relativeTimeRange:
        from: 86400
        to: 0
      model:
        refId: A
        rawQuery: true
        query: SELECT moving_average(sum("ready"), 10) FROM "heartbeat" WHERE time > now() - 1d GROUP BY time(1m),
          "scope" fill(0)
        resultFormat: time_series
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 86400
        to: 0
      model:
        type: reduce
        expression: A
        reducer: last
        settings:
          mode: dropNN
        refId: B
    - refId: C
      datasourceUid: __expr__
      relativeTimeRange:
        from: 86400
        to: 0
      model:
        type: threshold
        expression: B
        conditions:
        - evaluator:
            type: lt
            params:
            - 0.01
        refId: C
    noDataState: Alerting
    execErrState: Alerting
    for: 2m
    annotations:
      summary: No heartbeat of a ready service for 10 minutes. The dashboards are stale, and its own alerts may
        not be going out.
    labels:
      service: rbi-monitor
      severity: critical
    isPaused: false
  - uid: rbi-target-crossed
    title: A component has reached its risk target
    condition: C
    data:
    - refId: A
      datasourceUid: rbi-influxdb
      relativeTimeRange:
        from: 86400
        to: 0
      model:
        refId: A
        rawQuery: true
        query: SELECT "target_ratio" FROM "status" WHERE time = 0 AND "listed" = 1 AND "target_ratio" >= 1 GROUP
          BY "id"
        resultFormat: time_series
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 86400
        to: 0
      model:
        type: reduce
        expression: A
        reducer: last
        settings:
          mode: dropNN
        refId: B
    - refId: C
      datasourceUid: __expr__
      relativeTimeRange:
        from: 86400
        to: 0
      model:
        type: threshold
        expression: B
        conditions:
        - evaluator:
            type: gt
            params:
            - 0
        refId: C
    noDataState: OK
    execErrState: KeepLast
    for: 2m
    annotations:
      summary: 'The component in the label id has reached a target. See the RBI: Plant dashboard.'
    labels:
      service: rbi-monitor
      severity: critical
    isPaused: true
