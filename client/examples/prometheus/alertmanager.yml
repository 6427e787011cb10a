route:
  receiver: operators
  group_by: [alertname, cause]
  group_wait: 15s
  group_interval: 1m

receivers:
  - name: operators
    webhook_configs:
      - url: http://127.0.0.1:5001/
