# reachd with Prometheus and Grafana, all published on loopback only.
services:
  reachd:
    build:
      context: ../..
      dockerfile: deploy/container/Dockerfile
    command: [--insecure, --metrics-listen=0.0.0.0:7412]
    read_only: true
    cap_drop: [ALL]
    ports: ["127.0.0.1:7411:7411"]
    volumes: ["graphs:/var/lib/reachd"]
  prometheus:
    image: prom/prometheus:v2.42.0
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ../monitoring/prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ../monitoring/alerts.yml:/etc/prometheus/alerts.yml:ro
  grafana:
    image: grafana/grafana:10.4.2
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana-datasource.yml:/etc/grafana/provisioning/datasources/reachd.yml:ro
      - ./grafana-dashboards.yml:/etc/grafana/provisioning/dashboards/reachd.yml:ro
      - ../monitoring/dashboard.json:/etc/dashboards/reachd.json:ro
volumes:
  graphs:
