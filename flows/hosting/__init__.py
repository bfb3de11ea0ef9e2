"""What flows run on: a Prefect server of our own, worker processes, a Dask cluster, and signals."""
