"""Repair: via points that lead a failing curve round its trouble."""
