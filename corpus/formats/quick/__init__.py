"""Compiled readers: ordinary records straight from bytes to columns.

Each reader leaves whatever is faulty or unusual to its format's `parse`, which defines the format
and words the errors.
"""
