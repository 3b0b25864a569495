"""From the paths that a user names to chunks of measurements. Nothing here needs Prefect."""
