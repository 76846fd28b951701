"""Streaming risk-based inspection."""
