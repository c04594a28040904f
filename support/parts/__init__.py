"""An independent judge of jobs that move parts, and seeded jobs for it to judge."""
