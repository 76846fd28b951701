"""The plant folder: its settings, its register of components, and their events."""
