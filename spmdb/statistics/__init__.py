"""The statistics of a file: how one is defined, planned, stored, found and checked."""
