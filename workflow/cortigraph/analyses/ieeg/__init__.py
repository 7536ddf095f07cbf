"""Intracranial coupling around task events."""
