"""Checking what was asked, and saying why the answer is empty or cut."""
