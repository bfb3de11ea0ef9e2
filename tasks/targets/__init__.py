"""The places that an ERP takes orders from."""
