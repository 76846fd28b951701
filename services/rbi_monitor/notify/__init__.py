"""Delivery of alerts: grouping, routing, a durable outbox, email and the webhook."""
