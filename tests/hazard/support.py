"""Small hazard files, and the hazard that they give at a few sites."""

import numpy as np
import pandas as pd

from hazard.curves import exceedance_rates
from hazard.inputs import HazardInput, SiteTable
from hazard.settings import HazardSettings
from quakebase.draws import Draws

SITES = [(20.05, 40.1), (20.1, 40.2), (20.3, 40.3)]
CRUST = "Active Shallow Crust"
ONE_M6 = '<incrementalMFD minMag="6.0" binWidth="0.1"><occurRates>0.01</occurRates></incrementalMFD>'
LAW = '<truncGutenbergRichterMFD aValue="3.5" bValue="1.0" minMag="5.0" maxMag="7.0"/>'
WC = "<magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1.5</ruptAspectRatio>"
PLANES = (
    '<nodalPlaneDist><nodalPlane probability="1" strike="0" dip="90" rake="0"/></nodalPlaneDist>'
    '<hypoDepthDist><hypoDepth probability="1" depth="8"/></hypoDepthDist>'
)


def layer(top=0, bottom=20):
    return f"<upperSeismoDepth>{top}</upperSeismoDepth><lowerSeismoDepth>{bottom}</lowerSeismoDepth>"


def line(numbers):
    return f"<gml:LineString><gml:posList>{numbers}</gml:posList></gml:LineString>"


def geometry(dip=45, top=0, bottom=20):
    return f"<simpleFaultGeometry>{line('20 40 20 40.4')}<dip>{dip}</dip>{layer(top, bottom)}</simpleFaultGeometry>"


def kite(south=40, north=40.3):
    profiles = (f"<profile>{line(f'20 {lat} 1 20.1 {lat} 14')}</profile>" for lat in (south, north))
    return f"<kiteSurface>{''.join(profiles)}</kiteSurface>"


def point(id="p1", mfd=ONE_M6, at="20 40.2", attributes=""):
    place = f"<pointGeometry><gml:Point><gml:pos>{at}</gml:pos></gml:Point>{layer()}</pointGeometry>"
    return f'<pointSource id="{id}" {attributes}>{place}{WC}{mfd}{PLANES}</pointSource>'


def fault(mfd=ONE_M6, more="", shape=None, kind="simpleFaultSource"):
    return f'<{kind} id="f1">{shape or geometry()}{WC}{mfd}<rake>90</rake>{more}</{kind}>'


def nrml(content):
    return f'<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">{content}</nrml>'


def model(sources, region=CRUST, group=""):
    inner = f'<sourceGroup tectonicRegion="{region}" {group}>{sources}</sourceGroup>'
    return nrml(f'<sourceModel investigation_time="50">{inner}</sourceModel>')


def branch_set(kind, branches, attributes="", name="s"):
    """`branches` maps values to weights. Their ids are the set's name and 1, 2..."""
    listed = "".join(
        f'<logicTreeBranch branchID="{name}{i}"><uncertaintyModel>{value}</uncertaintyModel>'
        f"<uncertaintyWeight>{weight}</uncertaintyWeight></logicTreeBranch>"
        for i, (value, weight) in enumerate(branches.items(), start=1)
    )
    return (
        f'<logicTreeBranchSet branchSetID="{name}" uncertaintyType="{kind}" {attributes}>{listed}</logicTreeBranchSet>'
    )


def tree(*sets):
    return nrml(f"<logicTree>{''.join(sets)}</logicTree>")


def models_for(region, branches):
    return branch_set("gmpeModel", branches, f'applyToTectonicRegionType="{region}"')


def written(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def hazard(sites=SITES, own_vs30=np.nan, measures=("PGA",), **keys):
    table = pd.DataFrame({"id": [chr(97 + i) for i in range(len(sites))], "vs30": own_vs30, "backarc": False})
    return HazardInput(HazardSettings(**keys), SiteTable("sites", table, np.array(sites, float), True), 1, measures)


def from_xml(folder, text, **keys):
    return hazard(sources=written(folder, "model.xml", text), **keys)


def rates(found, levels=(0.4,), ruptures=8):
    """Site by level."""
    scatter = found.settings.shaking == "sampled"
    curves = exceedance_rates(
        found.cells, found.sites, found.tree, np.array(levels), ruptures, 1, scatter, found.limits
    )
    return curves.mean(axis=0)


def events(found, count):
    sampler = found.sampler(None)
    return [sampler.event(i, Draws(1, i)) for i in range(count)]


def fields(found, count, measure="PGA"):
    return np.array([event.shaking[measure] for event in events(found, count)])
