"""Which alerts hold for a component, and how they change. Pure: time is passed in, nothing is sent."""
