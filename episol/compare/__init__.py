"""Printed numbers, and how they compare with computed ones."""
