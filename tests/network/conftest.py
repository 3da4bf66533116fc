import pytest

from network import InputError

TABLES = {
    "substations": """\
id,name,lon,lat,region,vs30
007,Peñalolén,-70.53,-33.48,Metropolitana,760
NA,Quillota,-71.25,-32.88,Valparaíso,1100.5
1.0,Rancagua,-70.74,-34.17,O'Higgins,400
""",
    "buses": """\
id,substation,kv
a,007,220
b,NA,220
c,1.0,220
d,1.0,13.8
""",
    "branches": """\
id,from_bus,to_bus,x_pu,rating_mw,in_service
ab,a,b,0.1,1500,true
bc,b,c,0.25,,true
ac,a,c,0.05,120.5,false
cd,c,d,0.08,200,true
""",
    "generators": """\
id,bus,technology,capacity_mw,cost_per_mwh,profile
g1,a,hydro,1200.5,0,
g2,b,solar,80,12.5,sun
""",
    "loads": """\
id,bus,peak_mw,profile
town,d,90.25,day
mine,b,1050,
""",
    "profiles": """\
time,sun,day
2020-02-28 23:00,0,0.5
2020-02-29 00:00,0.25,0.75
2020-02-29 01:00,1,1
""",
}

# Buses 3 and 4 are the two sides of a transformer.
CASE = """\
function mpc = four
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
  1 3 0    0 0 0 1 1 0 220 1 1.1 0.9;
  2 1 40.5 0 0 0 1 1 0 220 1 1.1 0.9;
  3 1 0    0 0 0 1 1 0 220 1 1.1 0.9;
  4 1 60   0 0 0 1 1 0 66  1 1.1 0.9;
];
mpc.gen = [
  1 100.5 0 0 0 1 100 1 250 0;
];
mpc.branch = [
  1 2 0 0.1  0 150 0 0 0    0 1;
  2 3 0 0.2  0 0   0 0 0    0 1;
  1 3 0 0.1  0 150 0 0 0    0 1;
  3 4 0 0.08 0 90  0 0 1.05 0 1;
];
"""
SITES = """\
bus,lon,lat
1,-70.53,-33.48
2,-71.25,-32.88
3,-70.74,-34.17
4,-70.74,-34.17
"""


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def tables():
    return dict(TABLES)


@pytest.fixture
def folder(write):
    """Writes the small grid's tables, with some of them exchanged, and gives the folder."""

    def folder(**changed):
        for name, text in (TABLES | changed).items():
            path = write(f"grid/{name}.csv", text)
        return path.parent

    return folder


@pytest.fixture
def case_text():
    return CASE


@pytest.fixture
def case(write):
    return write("four.m", CASE)


@pytest.fixture
def sites_text():
    return SITES


@pytest.fixture
def refusal():
    """Calls a function and gives the text of the InputError that it must raise."""

    def refusal(function, *arguments, **keywords):
        with pytest.raises(InputError) as error:
            function(*arguments, **keywords)
        return str(error.value)

    return refusal
