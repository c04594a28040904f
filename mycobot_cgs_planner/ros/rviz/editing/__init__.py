"""The preview that is edited in RViz, with its handles and menu."""
