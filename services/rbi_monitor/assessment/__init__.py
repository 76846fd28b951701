"""Damage, risk and due dates from the register, its events and the state of its walls. It does no I/O."""
