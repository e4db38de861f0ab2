"""Small grid files for tests, and the places of real ones."""

from importlib.util import find_spec
from pathlib import Path

import pytest
from nodaluc.case.recipe import Recipe
from nodaluc.formats.build import build_case

M = """function mpc = three
mpc.version = '2';
mpc.baseMVA = 50;
%	bus_i	type	Pd	Qd	Gs	Bs	area	Vm	Va	baseKV	zone	Vmax	Vmin
mpc.bus = [
	1	3	0	0	0	0	1	1	0	230	1	1.1	0.9;
	2	2	30	0	2	0	1	1	0	230	7	1.1	0.9;
	3	1	90	0	0	0	2	1	0	230	8	1.1	0.9;
];
mpc.gen = [
	1	80	0	50	-50	1	250	1	200	20;
	2	42	0	50	-50	1	50	1	100	10;
	3	0	0	0	0	1	50	0	40	0;
];
mpc.branch = [
	1	2	0	0.05	0	100	0	0	0	0	1;
	2	3	0	0.10	0	0	0	0	1.1	0	1;
	1	3	0	-0.02	0	80	0	0	0	0	1;
	1	3	0	0.30	0	80	0	0	0	0	0;
];
mpc.gencost = [
	2	0	0	3	0.01	10	100	0	0	0;
	1	0	0	3	10	300	50	1100	100	2600;
	2	0	0	2	0	0	0	0	0	0;
];
mpc.genfuel = {'coal'; 'ng'; 'wind'};
"""

RAW = """0, 200.0, 33, 0, 1, 50.0 / a comment
a title, with 'a quote

1,'ONE/A,B', 20.0,3,1,1,1,1.0,0.0
2,'TWO', 400.0,2,1,1,1,1.0,0.0
3,'THREE', 400.0,1,2,1,1,1.1,0.0
4,'FOUR', 110.0,1,2,1,1,1.0,0.0
0
3,'1',1,2,1, 100.0,0, 10.0,0, 100.0,0
4,'1',1,2,1, -5.0,0
4,'2',0,2,1, 70.0,0
0
2,'1',1, 3.0, 0
0
1,'G1', 150.0,0,99,-99,1,0, 400.0,0,0.25,0,0,1,1,100, 300.0, 30.0
2,'1 ', 80.0,0,99,-99,1,0, 200.0,0,0.2,0,0.1,1,1,100, 9999.0, -9999.0
0
2,-3,'A',0,0.08,0, 500.0,0,0,0,0,0,0,1
2,3,'B',0,0.08,0, 500.0,0,0,0,0,0,0,0
0
1,2,0,'T',2,2,1,0,0,2,'',1
0, 0.12, 400.0
21.0,0,0, 350.0
420.0,0
2,3,4,'W',1,1,1,0,0,2,'',1
0,0.10,200, 0,0.20,200, 0,0.34,200, 1,0
1.0,0,0, 100.0
1.0,0,0, 110.0
1.1,0,0, 120.0
0
0
'LCC',2,5.0,100.0,500.0
2,1
4,1
0
'VSC',1,0.7
3,1,1,150,1,0,0,0,200
4,2,1,-50,1,0,0,0,180
0
Q
"""

DYR = """1 'GENROU' G1 7 0.03 0.7 0.05 4.0 0.5 1.8 1.7
   0.3 0.5 0.25 0.15 0 0 / a comment
1 'TGOV1' 'G1' 0.04 0.7 1 0 2.0 2.0 0.25 /
1 'SEXS' G1 0.1 10 100 0.05 0 4 /
2 'GENCLS' 1 3.0 0 /
2 'NOVEL' 1 1 2 3 /
"""


def edited(text, *changes):
    """`changes` are old, new, old, new and so on."""
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text, old
        text = text.replace(old, new, 1)
    return text


def build(folder, files, **recipe):
    """The case of the first file."""
    for name, text in files.items():
        (folder / name).write_text(text)
    return build_case(Recipe(source=str(folder / next(iter(files))), **recipe))


def by_name(items):
    return {item.name: item for item in items}


def noted(case, words):
    """The one note that has these words."""
    (note,) = [note for note in case.notes if words in note]
    return note


def real(name):
    path = Path(__file__).resolve().parents[2] / "shared" / "real" / name
    if not path.exists():
        pytest.skip(f"the third-party file {name} is not beside the repository")
    return path


def packaged(package, pattern):
    """Files of a package, which is not imported."""
    if (spec := find_spec(package)) is None:
        pytest.skip(f"the package {package} is not installed")
    return sorted(Path(spec.origin).parent.glob(pattern))
