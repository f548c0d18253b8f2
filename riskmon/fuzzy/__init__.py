"""Fuzzy inference from rule tables that a clinician can read."""
