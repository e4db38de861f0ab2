# The 9-bus case under the usual N-1 rule: spinning reserve for the loss of its largest machine,
# which has 100 MW. Curtailed wind may hold it too. The study of `nodaluc init` runs on it.
source: wecc9
reserves:
  Spin_Up: {requirement_mw: 100, providers: [thermal, wind, storage]}
