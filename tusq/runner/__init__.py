"""Runs either backend's search on threads or an executor, within the query's limits."""
