"""The Prefect server under the flows, the long-running service, and triggering its deployments."""
