"""Any table file, as people save it, as rows of cells."""
