apiVersion: 1
providers:
  - name: reachd
    type: file
    options:
      path: /etc/dashboards
