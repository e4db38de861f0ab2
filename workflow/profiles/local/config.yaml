# This machine. `make` and `nodaluc run` use it unless they are given another profile.
cores: all
rerun-incomplete: true # make again what a killed run left half written
scheduler: greedy # every job takes one core, so there is nothing for the ILP scheduler to gain
quiet: [reason, host]
