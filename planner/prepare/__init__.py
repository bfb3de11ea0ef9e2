"""Steps from validated tables to the tables that are planned."""
