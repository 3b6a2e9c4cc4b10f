"""Text in and out: pile notation, batch files, rows and graphs."""
