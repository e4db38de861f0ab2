from html import escape
from pathlib import Path

import yaml
from nodaluc.runtime.job import running

with running(snakemake):
    study = snakemake.params.study
    # The default names the paper's runs, and a config may name only its own.
    seeds = study["robustness"]["extra_seeds"]
    study["robustness"]["extra_seeds"] = {run: seeds[run] for run in seeds if run in study["runs"]}
    text = yaml.safe_dump(study, sort_keys=False, allow_unicode=True)
    Path(snakemake.output.yaml).write_text(text, encoding="utf-8")
    page = (
        f'<!doctype html><meta charset="utf-8"><title>Settings</title><pre>{escape(text)}</pre>\n'
    )
    Path(snakemake.output.html).write_text(page, encoding="utf-8")
