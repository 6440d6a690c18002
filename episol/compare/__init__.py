"""Printed numbers beside computed ones, and a verdict for each."""
