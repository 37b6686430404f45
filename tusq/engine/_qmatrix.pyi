# backends.py declares what this module offers.
