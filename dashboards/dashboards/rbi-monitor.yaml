# Written by `rbi grafana export`, which overwrites any change.
apiVersion: 1
providers:
- name: rbi-monitor
  folder: RBI
  type: file
  options:
    path: /etc/grafana/provisioning/rbi-monitor
