"""Certified solutions of linear differential systems. Nothing here knows of geometry."""
