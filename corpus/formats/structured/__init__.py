"""What JSON, tables and columnar files share: choosing fields, and reading their values."""
