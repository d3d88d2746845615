"""Numerical methods: arrays in, arrays out. No SQL, files or ObsPy."""
