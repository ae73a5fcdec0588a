"""Turns a saved barrier report into a page."""
