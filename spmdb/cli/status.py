"""The exit statuses, besides 0."""

FAILED, BAD_USAGE, INTERRUPTED = 1, 2, 130
