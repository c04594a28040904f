"""Tables: CSV, TSV and columns between spaces. Start at `table`."""
