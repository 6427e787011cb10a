global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [rules.yml]

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["127.0.0.1:9093"]

scrape_configs:
  # Each target's label "instance" is the name of its vertex.
  - job_name: hosts
    file_sd_configs:
      - files: [hosts.json]
  - job_name: outages
    static_configs:
      - targets: ["127.0.0.1:9711"]
