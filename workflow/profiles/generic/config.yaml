# PBS or Grid Engine, through the cluster-generic executor plugin. See docs/clusters.md.
#   NODALUC_SCHEDULER    pbs, sge or slurm
#   NODALUC_SUBMIT_ARGS  what else your site needs, such as "-q long -A project"
__use_yte__: true
__definitions__:
  - import os, shlex, sys
  - batch = shlex.join([sys.executable, "-m", "nodaluc.runtime.batch"])
executor: cluster-generic
cluster-generic-submit-cmd: ?batch + " submit {threads} {resources.mem_mb} {resources.runtime}"
cluster-generic-status-cmd: ?batch + " status"
cluster-generic-cancel-cmd: ?"scancel" if os.environ.get("NODALUC_SCHEDULER") == "slurm" else "qdel"
default-resources: {mem_mb: 1000, runtime: 30m} # for a rule that states none
jobs: 200
local-cores: 1
retries: 2 # each doubles memory and run time, and a chunk goes on from its last saved day
rerun-incomplete: true
latency-wait: 60
scheduler: greedy
