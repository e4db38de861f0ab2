# conda env create -f envs/environment.yaml
# Conda gives only Python. The pins are the Makefile's own, from requirements.txt.
name: nodaluc
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.15 # h5py has no wheel for 3.15
  - pip
  - pip:
      - -r requirements.txt
      - -e ..
