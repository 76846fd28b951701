"""The history of a wall: corrosion rates, screening and change detection, from its thickness readings."""
