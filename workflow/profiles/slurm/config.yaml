# Slurm, through Snakemake's own executor plugin. See docs/clusters.md.
# Give your site's account and partition, if it needs them:
#   --default-resources slurm_account=NAME slurm_partition=NAME
executor: slurm
jobs: 200
local-cores: 1
retries: 2 # each doubles memory and run time, and a chunk goes on from its last saved day
rerun-incomplete: true
latency-wait: 60
scheduler: greedy
