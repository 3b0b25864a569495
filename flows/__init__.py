"""What drives pvcore and db: Prefect flows, the service, the command line and the report."""
