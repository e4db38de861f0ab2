"""The rules' conda environment, for `snakemake --sdm conda`."""

import hashlib
import sys
from pathlib import Path
from typing import Any

import yaml

from nodaluc.files import write_whole
from nodaluc.paths import shipped


def environment(workflow: Any) -> str:
    """The file that the rules name as their environment."""
    settings = workflow.deployment_settings
    if not (settings and any(method.name == "CONDA" for method in settings.deployment_method)):
        return str(shipped("envs") / "environment.yaml")
    content = yaml.safe_dump(whole_environment(), sort_keys=False).encode()
    name = hashlib.sha256(content).hexdigest()[:16]
    path = Path(".snakemake", "nodaluc", f"environment-{name}.yaml").absolute()
    if not path.is_file():
        write_whole(path, content)
    return str(path)


def whole_environment() -> dict[str, Any]:
    """`envs/environment.yaml` without its relative paths, since Snakemake copies it elsewhere.

    Snakemake lets a script fall back on its own packages, so both have the same Python. That is
    also how a script finds an installed nodaluc. A checkout is installed from its folder.
    """
    folder = shipped("envs")
    pins = (folder / "requirements.txt").read_text("utf-8").splitlines()
    if (folder.parent / "pyproject.toml").is_file():
        pins.append(f"-e {folder.parent.as_uri()}")
    python = f"python={sys.version_info.major}.{sys.version_info.minor}"
    channels = yaml.safe_load((folder / "environment.yaml").read_bytes())["channels"]
    return {"channels": channels, "dependencies": [python, "pip", {"pip": pins}]}
