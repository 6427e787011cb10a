groups:
  - name: outages
    rules:
      # Hosts are scraped at different moments, so one may fall silent before its switch does, or stay
      # so after the switch is back. It is then a cause for a scrape or two, which "for" sits out.
      - alert: Outage
        expr: reach_outage_hosts
        for: 1m
        annotations:
          summary: "{{ $labels.cause }} is down; silent hosts: {{ $value }}"
      - alert: OutagesUnknown
        expr: up{job="outages"} == 0
        for: 1m
        annotations:
          summary: outages.py or reachd does not answer, so no outage would be reported
