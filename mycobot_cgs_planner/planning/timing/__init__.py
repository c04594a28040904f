"""From a proved curve to timed joint samples."""
