"""The tables of scripts/claims.py: a module for each page, and a function for each table."""
