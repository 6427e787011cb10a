groups:
  - name: reachd
    rules:
      - alert: ReachdDown
        expr: up{job="reachd"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "reachd at {{ $labels.instance }} does not answer."
      - alert: ReachdGraphProblem
        expr: reachd_graph_problem == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Graph {{ $labels.graph }} is damaged or cannot be written; `reach graphs` says why."
      - alert: ReachdGraphStuck
        expr: reachd_queued_requests > 0 and on (instance, graph) changes(reachd_revision[5m]) == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Requests wait for graph {{ $labels.graph }}, which makes no progress."
      - alert: ReachdSlowRequests
        expr: reachd_latency_seconds{stage="request", quantile="0.99"} > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "1% of the requests to graph {{ $labels.graph }} take over a second."
      - alert: ReachdCutOff
        expr: reachd_cluster_servers == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "reachd at {{ $labels.instance }} is cut off from NATS."
      - alert: ReachdNoStandby
        expr: reachd_cluster_unprotected_graphs > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Graphs at {{ $labels.instance }} have no warm standby; `reach cluster` says which."
      - alert: ReachdMemoryNearLimit
        expr: reachd_memory_bytes / reachd_memory_limit_bytes > 0.9
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "reachd at {{ $labels.instance }} will soon refuse to let graphs grow."
