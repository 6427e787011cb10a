global:
  scrape_interval: 15s
rule_files: [alerts.yml]
scrape_configs:
  - job_name: reachd
    static_configs:
      - targets: ["reachd:7412"]
