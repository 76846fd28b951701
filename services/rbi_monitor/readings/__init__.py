"""Thickness readings: from any file or message to accepted values, and back."""
