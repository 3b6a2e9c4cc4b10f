"""The statistics stored in a database: how they are defined, planned, stored, found and checked."""
