"""Flat arrays, labels, exact numbers and the stored form: what every layer above passes around."""
