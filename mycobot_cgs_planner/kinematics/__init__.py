"""One interface, and two kinds of arm behind it: with the wrist held, or free."""
