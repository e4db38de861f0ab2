"""What surrounds the jobs: reading the config, sizing jobs, showing progress, recovering."""
