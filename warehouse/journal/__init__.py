"""The journal: every decision, in a file beside the warehouse that is only ever added to."""
