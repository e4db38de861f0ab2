from pathlib import Path

from nodaluc.paper.claims.tables import write_claims
from nodaluc.paper.robustness.jobs import write_seeds
from nodaluc.paper.robustness.trials import Trials
from nodaluc.runtime.job import running
from nodaluc.settings.robustness import Robustness

with running(snakemake):
    given, params = snakemake.input, snakemake.params
    folders = {Path(file).parent.name: Path(file).parent for file in given.runs}
    runs = {name: [folders[run] for run in group] for name, group in params.runs.items()}
    stem = Path(snakemake.output.csv).with_suffix("")
    case_folder = Path(given.case[0]).parent
    trials = None
    if params.seeds:
        write_seeds(runs, Path(snakemake.output.seeds_csv).with_suffix(""))
        trials = Trials(
            Robustness.model_validate(params.robustness),
            params.recounted,
            [Path(file) for file in given.recounts],
            [Path(file) for file in given.orders],
            {
                label: {run: folders[name] for run, name in names.items()}
                for label, names in params.reruns.items()
            },
        )
    write_claims(
        Path(given.catalogue), case_folder, runs, params.rocof_windows_s, stem, params.seeds, trials
    )
