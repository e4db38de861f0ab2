"""What surrounds the jobs: their logs, locks, progress, resources and batch systems."""
