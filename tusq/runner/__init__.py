"""Answering a checked question. `answer.answer` is the way in."""
