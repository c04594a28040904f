"""Why a path fails, and how to say it."""
