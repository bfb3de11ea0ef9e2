"""What people do with orders: approve, cancel, export and release."""
