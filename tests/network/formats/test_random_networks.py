"""Random networks of every element and attribute that bears on active power, against the tools' own optimisers.

A network is a congested ring with a few features added. Features that are read exactly must give the tool's shed,
whatever the warnings. Each of the others must be named in a warning, so the tool need not be asked.
"""

from typing import NamedTuple

import numpy as np
import pytest

from network import load_grid
from network.formats.pandapower.attributes import ACCOUNTS as PANDAPOWER
from network.formats.pypsa.attributes import ACCOUNTS as PYPSA
from network.formats.pypsa.files import quiet_pypsa
from opf.economic import economic_dispatch

pytestmark = pytest.mark.filterwarnings("ignore")
HOURS, VALUE_OF_LOAD = 3, 1e4


class Feature(NamedTuple):
    """Elements as (table, attributes), and the attribute that a warning must name; none if it is read exactly."""

    elements: list
    named: str = ""
    demand_mw: float = 0.0  # What it adds to the load that can be shed at bus 2


def shed_and_warnings(net):
    grid = load_grid(net)
    hours = np.arange(HOURS) % grid.arrays.hour_count
    return [done.shed_mw for done in economic_dispatch(grid.arrays, 1.0, hours)], "\n".join(grid.warnings)


def pypsa_features(rng):
    def series(low, high):
        return rng.uniform(low, high, HOURS)

    def unit(named="", demand_mw=0.0, kind="Generator", **more):
        return Feature([(kind, {"bus": "2", "p_nom": rng.uniform(15, 30)} | more)], named, demand_mw)

    def branch(kind, named="", **more):
        size = {"p_nom": rng.uniform(15, 30)} if kind == "Link" else {"s_nom": rng.uniform(30, 60)}
        x = {"Line": {"x": rng.uniform(20, 40)}, "Transformer": {"x": 0.03}}.get(kind, {})
        return Feature([(kind, {"bus0": "0", "bus1": "2"} | size | x | more)], named)

    def fuelled(carrier, source, kind="Link", named="", **more):
        plant = {"bus0": carrier, "bus1": "2", "p_nom": rng.uniform(20, 40)} | more
        supply = (source[0], {"bus": carrier} | source[1])
        return Feature([("Bus", {"name": carrier, "carrier": carrier}), supply, (kind, plant)], named)

    typed = {"type": "Al/St 240/40 2-bundle 220.0", "length": 90}
    full = {"state_of_charge_initial": 5000, "max_hours": 1000}
    return [
        unit(p_max_pu=series(0, 1), marginal_cost=series(1, 9), carrier="wind"),
        unit(sign=0.5, p_max_pu=0.8, control="PV"),
        unit(active=False),
        unit(p_nom=0),
        unit(p_set=series(-9, -3), p_min_pu=-1, demand_mw=9),
        unit(p_max_pu=-0.2, p_min_pu=-0.2, p_nom=20, demand_mw=4),
        unit(sign=-1, p_min_pu=0.2, p_nom=20, demand_mw=4),
        unit(sign=-1),
        unit(p_set=series(2, 9)),
        unit(kind="StorageUnit", carrier="hydro", inflow=series(5, 9), p_max_pu=0.7, p_min_pu=0, **full),
        unit(kind="StorageUnit", p_set=series(1, 5), sign=1, marginal_cost=2, **full),
        unit(kind="StorageUnit", active=False, **full),
        Feature([("Load", {"bus": "2", "p_set": series(3, 9), "sign": 1})]),
        Feature([("Load", {"bus": "2", "p_set": 50, "active": False})]),
        branch("Line", s_max_pu=0.6, r=3),
        branch("Line", **typed, num_parallel=2),
        branch("Line", **typed, num_parallel=0),
        branch("Line", active=False),
        branch("Transformer", tap_ratio=1.1, s_max_pu=0.8),
        branch("Transformer", type="160 MVA 380/110 kV", tap_position=4, num_parallel=2, s_nom=0),
        branch("Transformer", active=False),
        branch("Link", p_min_pu=-0.5, p_max_pu=0.5, marginal_cost=1, carrier="DC"),
        branch("Link", active=False),
        fuelled("gas", ("Generator", {"p_nom": 500}), efficiency=series(0.3, 0.6), p_max_pu=0.9),
        fuelled("oil", ("Generator", {"p_nom": 25, "p_max_pu": series(0.2, 1)}), efficiency=0.4),
        fuelled("coal", ("Generator", {"p_nom_extendable": True}), "Process", rate0=-2, rate1=series(0.5, 1)),
        fuelled("water", ("Store", {"e_nom": 9000, "e_initial": 9000}), efficiency=0.9),
        unit("p_min_pu", p_min_pu=0.4),
        unit("p_nom_extendable", p_nom_extendable=True, p_nom_min=5, p_nom_max=40),
        unit("p_nom_extendable", p_nom_extendable=True, p_nom_set=7),
        unit("e_sum_max", e_sum_max=9),
        unit("e_sum_min", e_sum_min=3),
        unit("ramp_limit_up", ramp_limit_up=0.1, ramp_limit_down=0.1, p_max_pu=[0, 1, 1]),
        unit("committable", committable=True, ramp_limit_start_up=0.2, ramp_limit_shut_down=0.2, up_time_before=0),
        unit("max_hours", kind="StorageUnit", max_hours=2, state_of_charge_initial=20),
        unit("inflow", kind="StorageUnit", inflow=2),
        unit("p_dispatch_set", kind="StorageUnit", p_dispatch_set=2, p_store_set=0, **full),
        unit("state_of_charge_set", kind="StorageUnit", state_of_charge_set=5000, **full),
        Feature([("Store", {"bus": "2", "e_nom": 30, "e_initial": 30})], "e_nom"),
        Feature([("Store", {"bus": "2", "e_nom": 30, "e_initial": 30, "p_set": 2})], "p_set"),
        Feature([("Store", {"bus": "2", "e_nom_extendable": True, "e_nom_min": 9, "e_set": 5})], "e_set"),
        Feature([("ShuntImpedance", {"bus": "2", "g": 1e-4, "sign": -1})], "g: "),
        branch("Line", "s_max_pu", s_max_pu=[1, 0.5, 0]),
        branch("Line", "s_nom", s_nom=0),
        branch("Line", "not active", active=False),
        branch("Line", "s_nom_extendable", s_nom_extendable=True, s_nom_min=5, s_nom_set=50),
        branch("Line", "v_ang_max", v_ang_min=-1, v_ang_max=1),
        branch("Transformer", "phase_shift", phase_shift=2),
        branch("Link", "efficiency", efficiency=series(0.3, 1)),
        branch("Link", "p_set", p_set=3),
        branch("Link", "p_max_pu", p_max_pu=series(0, 1)),
        branch("Link", "p_min_pu", bus0="2", bus1="0"),
        branch("Link", "delay", delay=1, cyclic_delay=False),
        branch("Link", "bus2", bus2="1", efficiency2=0.3),
        Feature([("Process", {"bus0": "0", "bus1": "2", "p_nom": 9, "delay0": 0, "delay1": 0})], "rate"),
        fuelled("cell", ("Store", {"e_nom": 30, "e_initial": 30}), named="short storage"),
        Feature(
            [
                (
                    "GlobalConstraint",
                    {"type": "operational_limit", "carrier_attribute": "steam", "constant": 99, "sense": "<="},
                )
            ],
            "global_constraints",
        ),
    ]


def pypsa_ring(rng, features):
    """The network, and each hour's demand at buses 1 and 2."""
    demand = {"1": rng.uniform(30, 60, HOURS), "2": rng.uniform(250, 300, HOURS)}
    with quiet_pypsa() as pypsa:
        net = pypsa.Network(snapshots=range(HOURS))
        net.add("Bus", ["0", "1", "2"], v_nom=220)
        ring = {"bus0": ["0", "1", "2"], "bus1": ["1", "2", "0"]}
        net.add("Line", ["a", "b", "c"], **ring, x=rng.uniform(20, 40, 3), s_nom=rng.uniform(40, 70, 3))
        net.add("Generator", "mill", bus="0", p_nom=500, marginal_cost=20, carrier="steam")
        for bus, mw in demand.items():
            net.add("Load", f"town {bus}", bus=bus, p_set=mw)
        for number, (kind, attributes) in enumerate(element for feature in features for element in feature.elements):
            net.add(kind, **({"name": f"added {number}"} | attributes))
    return net, demand


def seeds(count, quick):
    return [pytest.param(seed, marks=[pytest.mark.slow] * (seed >= quick)) for seed in range(count)]


def exact(features, seed, each):
    """Successive seeds go through all of the exact features, in a new order each time round."""
    features = [feature for feature in features if not feature.named]
    rounds, start = divmod(seed, -(-len(features) // each))
    return [features[i] for i in np.random.default_rng(rounds).permutation(len(features))[start * each :][:each]]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_pypsa_sheds_as_much(seed):
    rng = np.random.default_rng(seed)
    features = exact(pypsa_features(rng), seed, 7)
    net, demand = pypsa_ring(rng, features)
    ours, _ = shed_and_warnings(net)
    demand["2"] = demand["2"] + sum(feature.demand_mw for feature in features)
    with quiet_pypsa():
        # Its optimiser keeps branches that carry nothing in its loops, which its power flow does not.
        net.remove("Line", net.lines.query("not active or num_parallel == 0").index)
        net.remove("Transformer", net.transformers.query("not active").index)
        for bus, mw in demand.items():
            net.add("Generator", f"lost {bus}", bus=bus, p_nom=1, p_max_pu=mw, marginal_cost=VALUE_OF_LOAD)
        assert net.optimize(log_to_console=False, io_api="direct")[0] == "ok"
    theirs = net.generators_t.p[["lost 1", "lost 2"]].sum(axis=1)
    assert theirs.min() > 0 and ours == pytest.approx(list(theirs), abs=1e-5)
    assert shed_and_warnings(net)[0] == pytest.approx(ours, abs=1e-5)  # Solved, and with its shedding dummies


@pytest.mark.parametrize("seed", seeds(4, 1))
def test_pypsa_attributes_that_are_not_read_exactly_are_named(seed):
    rng = np.random.default_rng(seed)
    features = [feature for feature in pypsa_features(rng) if feature.named][seed::4]
    _, said = shed_and_warnings(pypsa_ring(rng, features)[0])
    assert [feature.named for feature in features if feature.named not in said] == []


def pandapower_features(rng):
    """Elements are given by their `create_` function. Buses 0 to 2 are at 220 kV, 3 at 110 kV and 4 at 20 kV."""

    def one(kind, named="", demand_mw=0.0, **attributes):
        return Feature([(kind, {"bus": 2} | attributes)], named, demand_mw)

    def unit(kind, named="", **more):
        limits = {"p_mw": 3, "min_p_mw": 0, "max_p_mw": rng.uniform(9, 20), "controllable": True, "type": "hydro"}
        return one(kind, named, **(limits | more))

    def line(named="", then=(), **more):
        given = {
            "from_bus": 0,
            "to_bus": 2,
            "length_km": 80,
            "r_ohm_per_km": 0.05,
            "x_ohm_per_km": 0.4,
            "c_nf_per_km": 9,
        }
        given |= {"max_i_ka": rng.uniform(0.05, 0.1), "max_loading_percent": 90}
        return Feature([("line_from_parameters", given | more), *then], named)

    def trafo(named="", **more):
        given = {"hv_bus": 0, "lv_bus": 3, "sn_mva": rng.uniform(15, 30), "vn_hv_kv": 225, "vn_lv_kv": 110}
        given |= {"vk_percent": 4, "vkr_percent": 0.1, "pfe_kw": 0, "i0_percent": 0, "max_loading_percent": 110}
        return Feature([("transformer_from_parameters", given | more)], named)

    def tap(name, kind, **more):
        return {
            f"{name}_{k}": v for k, v in ({"side": "hv", "neutral": 1, "pos": 3, "changer_type": kind} | more).items()
        }

    three = {"hv_bus": 0, "mv_bus": 3, "lv_bus": 4, "vn_hv_kv": 220, "vn_mv_kv": 112, "vn_lv_kv": 20, "pfe_kw": 0}
    three |= {"i0_percent": 0, "shift_mv_degree": 0.2, "shift_lv_degree": 1, "max_loading_percent": 80}
    for side, mva in (("hv", 30), ("mv", 25), ("lv", 9)):
        three |= {f"sn_{side}_mva": mva, f"vk_{side}_percent": 4, f"vkr_{side}_percent": 0.1}
    three |= tap("tap", "Ratio", step_percent=2, at_star_point=False)
    link = {"from_bus": 0, "to_bus": 2, "p_mw": 5, "loss_percent": 0, "loss_mw": 0, "vm_from_pu": 1, "vm_to_pu": 1}
    phases = {"p_a_mw": 1, "p_b_mw": 2, "p_c_mw": 3, "scaling": 0.5}
    ward = {"ps_mw": 2, "pz_mw": 1, "qs_mvar": 1, "qz_mvar": 1}
    return [
        unit("gen", slack=False),
        unit("sgen"),
        unit("sgen", in_service=False),
        unit("gen", max_p_mw=0),
        one("sgen", p_mw=rng.uniform(3, 9), scaling=0.5, controllable=False),
        one("sgen", demand_mw=4, p_mw=-4, controllable=False),
        one("load", demand_mw=4, p_mw=8, scaling=0.5, const_z_p_percent=30),
        one("load", p_mw=-5),
        one("load", p_mw=50, in_service=False),
        one("motor", demand_mw=3, pn_mech_mw=6, cos_phi=0.9, efficiency_percent=80, loading_percent=80, scaling=0.5),
        one("ward", demand_mw=3, **ward),
        one("xward", demand_mw=3, **ward, r_ohm=1, x_ohm=9, vm_pu=1),
        one("shunt", demand_mw=3, p_mw=1, q_mvar=1, step=2, max_step=2, vn_kv=200),
        one("storage", p_mw=0, max_e_mwh=900, min_e_mwh=9, min_p_mw=-8, max_p_mw=8, controllable=True),
        line(parallel=2, df=0.7),
        line(in_service=False),
        line(max_loading_percent=0),
        line(index=77, then=[("switch", {"bus": 2, "element": 77, "et": "l", "closed": False})]),
        trafo(parallel=2, df=0.8, shift_degree=0.3),
        trafo(**tap("tap", "Ratio", step_percent=2, step_degree=10), pfe_kw=20, i0_percent=0.5),
        trafo(**tap("tap", "Ideal", step_degree=0.2), **tap("tap2", "Symmetrical", step_percent=1, step_degree=0)),
        trafo(**tap("tap", "Tabular", step_percent=5, step_degree=90)),
        Feature([("transformer3w_from_parameters", three)]),
        Feature([("switch", {"bus": 1, "element": 2, "et": "b", "z_ohm": 90})]),
        Feature([("impedance", {"from_bus": 0, "to_bus": 2, "rft_pu": 0, "xft_pu": 0.02, "sn_mva": 10})], "sn_mva"),
        Feature([("switch", {"bus": 0, "element": 2, "et": "b", "in_ka": 0})], "in_ka"),
        Feature([("dcline", link | {"max_p_mw": 9})], "max_p_mw"),
        Feature([("dcline", link | {"loss_percent": 5, "loss_mw": 1})], "loss_percent, loss_mw"),
        Feature(
            [
                (
                    "tcsc",
                    {
                        "from_bus": 0,
                        "to_bus": 2,
                        "x_l_ohm": 1,
                        "x_cvar_ohm": -9,
                        "set_p_to_mw": 5,
                        "thyristor_firing_angle_degree": 140,
                    },
                )
            ],
            "tcsc",
        ),
        one("asymmetric_load", "asymmetric_load", **phases),
        one("asymmetric_sgen", "asymmetric_sgen", **phases),
        unit("gen", "min_p_mw", min_p_mw=5),
        unit("gen", "controllable", controllable=False, scaling=0.5),
        unit("load", "controllable"),
        one("storage", "max_e_mwh", p_mw=-5, max_e_mwh=9, scaling=0.5),
        one("ext_grid", "va_degree", va_degree=-3, max_p_mw=20),
        line("parallel", parallel=0),
    ]


def pandapower_ring(rng, features):
    import pandapower as pp

    net = pp.create_empty_network(add_stdtypes=False)
    pp.create_buses(net, 5, [220, 220, 220, 110, 20])
    pp.create_ext_grid(net, 0, min_p_mw=0, max_p_mw=500)
    ohm, ka = rng.uniform(0.3, 0.5, 3), rng.uniform(0.1, 0.18, 3)
    pp.create_lines_from_parameters(net, [0, 1, 2], [1, 2, 0], 80, 0, ohm, 0, ka, max_loading_percent=100)
    pp.create_transformers_from_parameters(
        net, [2, 2], [3, 4], 500, 220, [110, 20], 0, 9, 0, 0, max_loading_percent=100
    )
    pp.create_loads(net, [1, 2], [rng.uniform(30, 60), rng.uniform(300, 350)])
    for kind, attributes in (element for feature in features for element in feature.elements):
        getattr(pp, f"create_{kind}")(net, **attributes)
    return net


@pytest.mark.parametrize("seed", seeds(24, 3))
def test_pandapower_sheds_as_much(seed):
    import pandapower as pp

    rng = np.random.default_rng(seed)
    features = exact(pandapower_features(rng), seed, 4)
    net = pandapower_ring(rng, features)
    ours, _ = shed_and_warnings(net)
    demand = net.load["p_mw"].to_numpy()[:2] + np.array([0, sum(feature.demand_mw for feature in features)])
    lost = pp.create_sgens(net, [1, 2], 0, min_p_mw=0, max_p_mw=demand, controllable=True)
    pp.create_poly_costs(net, lost, "sgen", VALUE_OF_LOAD)
    assert shed_and_warnings(net)[0] == pytest.approx(ours)  # With its shedding dummies
    pp.rundcopp(net, switch_rx_ratio=2)  # The default of its power flow
    theirs = net.res_sgen["p_mw"][lost].sum()
    assert theirs > 0 and ours[0] == pytest.approx(theirs, abs=1e-3)  # Its interior-point solver stops at that.


def test_pandapower_attributes_that_are_not_read_exactly_are_named():
    rng = np.random.default_rng(0)
    features = [feature for feature in pandapower_features(rng) if feature.named]
    for group in (features[::2], features[1::2]):
        _, said = shed_and_warnings(pandapower_ring(rng, group))
        assert [feature.named for feature in group if feature.named not in said] == []


@pytest.mark.parametrize(
    ("accounts", "features", "elsewhere"),
    [
        (
            PYPSA,
            pypsa_features,
            "v_nom y region country substation marginal_cost_quadratic e_nom_set x_per_length r_per_length vsc vscr "
            "tap_neutral tap_step",
        ),
        (
            PANDAPOWER,
            pandapower_features,
            "name zone geo substation profile points power_type cp0_eur cp1_eur_per_mw cp2_eur_per_mw2 xtf_pu "
            "loss_side "
            "tap_dependency_table step_dependency_table id_characteristic_table tap_dependent_impedance "
            "tap_phase_shifter tap2_phase_shifter leakage_resistance_ratio_hv leakage_reactance_ratio_hv",
        ),
    ],
    ids=["pypsa", "pandapower"],
)
def test_the_features_have_every_attribute_that_is_not_harmless(accounts, features, elsewhere):
    """But for places, costs, standard types, tables and older versions, which the formats' own tests have."""
    drawn = {name for feature in features(np.random.default_rng(0)) for _, given in feature.elements for name in given}
    bearing = {name for account in accounts.values() for name in account.names - set(account.harmless.split())}
    assert bearing - drawn == set(elsewhere.split())
