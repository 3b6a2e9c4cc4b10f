"""The statistics in a file: recorded, unfinished, set aside or salvaged."""
