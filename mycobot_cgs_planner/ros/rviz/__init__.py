"""The planner node's RViz front end. This folder draws; `editing` handles the user's input."""
