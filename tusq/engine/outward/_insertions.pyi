# twins.py declares what this module offers.
