"""Editing a job in RViz.

The job under edit is a `Draft`. The `Preview` holds it, keeps its plan current, and runs it. Drags
(`editor`), the menu (`menu`), and clicks, topics and files (`inputs`) each give it a new draft.
"""
