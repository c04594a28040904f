"""What users write and get: a `Job`, its options, a `Plan` or its failures. Light to import."""
