"""A comment on every table, view and column, for those who explore the warehouse in an SQL client."""
