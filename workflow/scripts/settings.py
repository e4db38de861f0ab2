from html import escape
from pathlib import Path

import yaml
from nodaluc.runtime.job import running

with running(snakemake):
    text = yaml.safe_dump(snakemake.params.study, sort_keys=False, allow_unicode=True)
    Path(snakemake.output.yaml).write_text(text, encoding="utf-8")
    page = (
        f'<!doctype html><meta charset="utf-8"><title>Settings</title><pre>{escape(text)}</pre>\n'
    )
    Path(snakemake.output.html).write_text(page, encoding="utf-8")
