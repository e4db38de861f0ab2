usage:
  mandatory-flags:
    desc: Install the nodaluc package beside Snakemake first, as docs/install.md describes.
    flags: --rerun-incomplete
  software-stack-deployment:
    conda: false
    apptainer: false
    apptainer+conda: false
  report: true
