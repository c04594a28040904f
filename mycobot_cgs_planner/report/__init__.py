"""Failures and summaries as sentences, for the command line and the nodes alike."""
