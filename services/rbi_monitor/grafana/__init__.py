"""Grafana dashboards and alert rules as code, and two ways to install them."""
