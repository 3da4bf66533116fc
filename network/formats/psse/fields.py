"""The fields of PSS/E's records in each version, under the names that RAWX gives them, and what becomes of each."""

from network.formats.accounts import Account

VERSIONS = range(29, 36)
_OWNERS = "o1 f1 o2 f2 o3 f3 o4 f4"
_RATES = " ".join(f"rate{i}" for i in range(1, 13))


def _each(names: str, endings: str) -> str:
    return " ".join(name.replace("#", ending) for ending in endings for name in names.split())


def sections(version: int) -> list[str]:
    """A RAW file's sections, in order."""
    middle = "transformer area twotermdc vscdc"
    late = "impcor ntermdc msline zone iatrans owner facts"
    if version <= 30:
        return f"bus load generator acline {middle} swshunt {late}".split()
    switches, substations = ("sysswd", "sub") if version >= 34 else ("", "")
    return f"bus load fixshunt generator acline {switches} {middle} {late} swshunt gne indmach {substations}".split()


def layout(section: str, version: int) -> list[list[str]]:
    """The fields of each line of a record. A transformer of two windings lacks the last line."""
    old, new = version <= 30, version >= 34

    def moved(name: str) -> tuple[str, str]:
        """Version 34 added the number of a node at the end of a line, and 35 moved it next to its bus."""
        return name if version == 35 else "", name if version == 34 else ""

    rates = _RATES if new else "rate1 rate2 rate3"
    (nreg, last_nreg), (node, last_node), (nd, last_nd) = moved("nreg"), moved("node#"), moved("nd#")
    winding = f"windv# nomv# ang# {rates.replace('rate', 'wdg#rate')} cod# cont# {node} rma# rmi# vma# vmi# ntp# tab#"
    bridge = f"ip# nb# anmx# anmn# rc# xc# ebas# tr# tap# tmx# tmn# stp# ic# {nd} if# it# id# xcap# {last_nd}"
    converter = "ibus# type# mode# dcset# acset# aloss# bloss# minloss# smax# imax# pwf# maxq# minq# vsreg#"
    lines = {
        "caseid": ["ic sbase rev xfrrat nxfrat basfrq"],
        "bus": [
            "ibus name baskv ide "
            + ("gl bl area zone vm va owner" if old else "area zone owner vm va nvhi nvlo evhi evlo")
        ],
        "load": [
            "ibus loadid stat area zone pl ql ip iq yp yq owner scale intrpt"
            + (" dgenp dgenq dgenm loadtype" if new else "")
        ],
        "fixshunt": ["ibus shntid stat gl bl"],
        "generator": [
            f"ibus machid pg qg qt qb vs ireg {nreg} mbase zr zx rt xt gtap stat rmpct pt pb "
            f"{'baslod' if version == 35 else ''} {_OWNERS} wmod wpf {last_nreg}"
        ],
        "acline": [
            f"ibus jbus ckt rpu xpu bpu {'name' if new else ''} {rates} gi bi gj bj stat "
            f"{'' if old else 'met'} len {_OWNERS}"
        ],
        "sysswd": [f"ibus jbus ckt xpu {rates} stat nstat met stype name"],
        "transformer": [
            f"ibus jbus kbus ckt cw cz cm mag1 mag2 nmet name stat {_OWNERS} vecgrp zcod",
            "r1_2 x1_2 sbase1_2 r2_3 x2_3 sbase2_3 r3_1 x3_1 sbase3_1 vmstar anstar",
            *(_each(f"{winding} cr# cx# cnxa# {last_node}", number) for number in "123"),
        ],
        "area": ["iarea isw pdes ptol arname"],
        "twotermdc": [
            "name mdc rdc setvl vschd vcmod rcomp delti met dcvmin cccitmx cccacc",
            *(_each(bridge, end) for end in "ri"),
        ],
        "vscdc": [
            f"name mdc rdc {_OWNERS}",
            *(_each(f"{converter} {moved('nreg#')[0]} rmpct# {moved('nreg#')[1]}", end) for end in "12"),
        ],
        "ntermdcconv": ["ib n angmx angmn rc xc ebas tr tap tpmx tpmn tstp setvl"],
        "facts": ["name ibus jbus mode pdes"],
        "indmach": ["ibus imid stat sc dc area zone owner tc bc mbase ratekv pcode pset"],
        "sub": ["isub name lati long srg"],
        "subnode": ["inode name ibus stat vm va"],
        "subswd": ["inode jnode swdid name type stat nstat xpu"],
    }
    return [line.split() for line in lines.get(section, ["name"])]


ACCOUNTS = {
    "bus": Account("ibus name baskv ide area zone owner gl", "bl vm va nvhi nvlo evhi evlo"),
    "load": Account("ibus loadid stat pl ip yp dgenp dgenm", "area zone ql iq yq owner scale intrpt dgenq loadtype"),
    "fixshunt": Account("ibus shntid stat gl", "bl"),
    "generator": Account(
        "ibus machid pg mbase stat pt pb", f"qg qt qb vs ireg nreg zr zx rt xt gtap rmpct baslod {_OWNERS} wmod wpf"
    ),
    "acline": Account(
        f"ibus jbus ckt xpu {_RATES} stat len gi gj",
        f"rpu bpu name bi bj met {_OWNERS}",
    ),
    "sysswd": Account(f"ibus jbus ckt xpu {_RATES} stat", "nstat met stype name"),
    "transformer": Account(
        "ibus jbus kbus ckt cw cz stat r1_2 x1_2 sbase1_2 r2_3 x2_3 sbase2_3 r3_1 x3_1 sbase3_1 "
        + _each(f"windv# nomv# ang# cod# {_RATES.replace('rate', 'wdg#rate')}", "123"),
        f"cm mag1 mag2 nmet name {_OWNERS} vecgrp zcod vmstar anstar "
        + _each("cont# node# rma# rmi# vma# vmi# ntp# cr# cx# cnxa#", "123"),
        {"tab1 tab2 tab3": "the impedance is not corrected for the tap"},
    ),
    "twotermdc": Account(
        "name mdc setvl vschd ipr ipi",
        "rdc vcmod rcomp delti met dcvmin cccitmx cccacc "
        + _each("nb# anmx# anmn# rc# xc# ebas# tr# tap# tmx# tmn# stp# ic# nd# if# it# id# xcap#", "ri"),
    ),
    "vscdc": Account(
        "name mdc " + _each("ibus# type# dcset# smax#", "12"),
        f"rdc {_OWNERS} "
        + _each("mode# acset# aloss# bloss# minloss# imax# pwf# maxq# minq# vsreg# nreg# rmpct#", "12"),
    ),
}
# Sections that can change a DC power flow and are not read: their name in words, and the field that gives their MW.
LEFT_OUT = {
    "impcor": ("impedance correction", ""),
    "ntermdcconv": ("multi-terminal DC", "setvl"),
    "facts": ("FACTS", "pdes"),
    "gne": ("GNE", ""),
    "indmach": ("induction machine", "pset"),
}
# The other sections: those read for names and sites, and those without effect. Some exist only in RAWX.
OTHER_SECTIONS = (
    "caseid area sub subnode subswd subterm msline zone iatrans iatransfer owner swshunt ntermdc ntermdcbus "
    "ntermdclink general gauss newton adjust tysl solver rating"
)
