"""All that adapts Snakemake itself: its graph, its command line, its process and its conda."""
