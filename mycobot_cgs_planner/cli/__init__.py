"""The `mycobot-cgs` command line."""
