"""Crustal thickness and Vp/Vs by H–κ stacking (Zhu and Kanamori 2000).

Errors come from a bootstrap over traces, and every competing maximum is kept with the extent of
its 90 % contour. The categories are those of Xu et al. (2007): 1, one maximum; 2, several, of
which a prior depth picks one; 3, unusable, and kept off maps.
"""

from dataclasses import dataclass

import numpy as np

from rfcat import elastic
from rfcat.arrays import Array
from rfcat.catalog.reader import Reader
from rfcat.compute.hk import stack
from rfcat.compute.maxima import Maximum, maxima
from rfcat.compute.phases import delays
from rfcat.compute.signal import Floats
from rfcat.errors import InputError, unknown
from rfcat.geography import Sector
from rfcat.grids import Grid
from rfcat.parameters import setting
from rfcat.results import Inputs, Rejection, Result, Row, only
from rfcat.steps import _traces

VERSION = 1
AFTER = ("select",)

MAX_NODES = 2_000_000
MAX_DRAWN_NODES = 250_000_000  # a gigabyte of bootstrap surfaces
SAMPLES_PER_PULSE = 10  # in 1/a seconds; the stack interpolates linearly between them


@dataclass(frozen=True)
class Parameters:
    vp: float = setting(6.3, "Mean P velocity of the crust, km/s", least=1, most=9)
    gauss: tuple[float, ...] = setting(
        (2.5,), "Gaussian widths; the nearest stored is used", above=0
    )
    weights: tuple[float, float, float] = setting(
        (0.7, 0.2, 0.1), "Weights of Ps, PpPs and PpSs; Xu et al. take 1,1,1", least=0
    )
    semblance: bool = setting(False, "Weight each Vp/Vs by the phases' semblance (Tkalčić et al.)")
    moho: tuple[float, float] = setting(
        (20.0, 90.0), "Thicknesses searched, km", above=0, most=150, rising=True
    )
    moho_step: float = setting(0.1, "Their spacing, km", above=0)
    vp_vs: tuple[float, float] = setting((1.5, 2.0), "Ratios searched", above=1.16, rising=True)
    vp_vs_step: float = setting(0.005, "Their spacing", above=0)
    sectors: tuple[Sector, ...] = setting(
        (), "Back-azimuths to stack apart as well, as in NE,SE or SE:110-140"
    )
    traces: _traces.Which = setting("auto", "auto takes the selected, or all if those are too few")
    bootstrap: int = setting(200, "Draws for the errors; 0 for none", least=0)
    seed: int = setting(0, "Seed of the draws", least=0)
    prior: float | None = setting(None, "Thickness that decides between maxima, km", above=0)
    prior_model: str | None = setting(None, "A model in the catalogue to take it from instead")
    prior_reach: float = setting(8.0, "How far from the prior a maximum may lie, km", above=0)
    contour: float = setting(0.9, "Contour whose extent is stored", above=0, most=1)
    rival: float = setting(0.8, "Least relative height of a maximum that is kept", least=0, most=1)
    rival_share: float = setting(
        0.1, "Share of the draws that makes such a maximum compete", least=0, most=1
    )
    min_traces: int = setting(5, "With fewer, the category is 3", least=1)
    max_error: float = setting(5.0, "With a larger error of thickness, likewise, km", above=0)

    def __post_init__(self) -> None:
        if not self.gauss or not any(self.weights):
            raise InputError("H–κ needs a Gaussian width, and a weight above zero.")
        nodes = (np.ptp(self.moho) / self.moho_step) * (np.ptp(self.vp_vs) / self.vp_vs_step)
        if nodes > MAX_NODES or nodes * self.bootstrap > MAX_DRAWN_NODES:
            raise InputError(
                f"{nodes:,.0f} nodes with {self.bootstrap} draws are too many. Widen moho_step or "
                "vp_vs_step, or lower bootstrap."
            )

    @property
    def axes(self) -> tuple[Floats, Floats]:
        thicknesses = _traces.evenly(*self.moho, self.moho_step)
        return thicknesses.round(6), _traces.evenly(*self.vp_vs, self.vp_vs_step).round(6)


def scopes(catalog: Reader) -> list[str]:
    return catalog.stations_with("receiver_functions", phase="P")


def load(catalog: Reader, station: str, parameters: Parameters) -> Inputs:
    traces, selections = _traces.load_traces(catalog, station, "P", parameters.gauss)
    priors = []
    if parameters.prior_model and parameters.prior is None:
        models = {r["model"]: r for r in catalog.view("reference_models", quantity="moho_km")}
        if parameters.prior_model not in models:
            raise unknown("prior_model", parameters.prior_model, models)
        columns = "model", "quantity", "datum", "array_id", "nodes_array_id", "run_id"
        priors.append(only(models[parameters.prior_model], *columns))
    site = _traces.load_site(catalog, station)
    return {"traces": traces, "selections": selections, "site": site, "priors": priors}


def compute(station: str, inputs: Inputs, parameters: Parameters) -> Result:
    result = Result()
    for gauss, sector, traces in _traces.groups(inputs["traces"], parameters.sectors):
        try:
            _estimate(result, station, gauss, sector, traces, inputs, parameters)
        except Rejection as why:
            result.reject(_traces.describe(station, gauss, sector), why, station)
    return result


def _estimate(
    result: Result,
    station: str,
    gauss: float | None,
    sector: Sector | None,
    traces: list[Row],
    inputs: Inputs,
    parameters: Parameters,
) -> None:
    traces, set_aside = _traces.chosen(
        traces, inputs["selections"], parameters.traces, parameters.min_traces
    )
    surface, found = _search(traces, gauss, parameters)
    prior, prior_from = _prior(inputs, parameters)
    best, category, verdict = judge(found, len(traces), prior, parameters)
    notes = [verdict, set_aside, _cut_short(traces, best, parameters)]
    if gauss is not None and gauss not in parameters.gauss:
        notes.append(f"a = {gauss:g} is the nearest width")
    note = "; ".join(filter(None, notes))

    error = best.vp_vs_err
    estimate = result.add(
        "estimates",
        station_id=station,
        method="hk",
        technique="receiver function",
        gauss=gauss,
        **_traces.sector_columns(sector),
        **_traces.site_columns(inputs["site"]),
        moho_km=best.thickness_km,
        moho_err_km=best.thickness_err_km,
        vp_vs=best.vp_vs,
        vp_vs_err=error,
        poisson=elastic.poisson(best.vp_vs),
        poisson_err=error and error * best.vp_vs / (best.vp_vs**2 - 1) ** 2,
        category=category,
        n_traces=len(traces),
        note=note or None,
    )
    stacked = result.add(
        "hk_stacks",
        station_id=station,
        estimate_id=estimate,
        assumed_vp_km_s=parameters.vp,
        prior_moho_km=prior,
        prior_from=prior_from,
        array_id=surface,
    )
    for rank, maximum in enumerate(found, 1):
        result.add(
            "hk_maxima",
            station_id=station,
            hk_stack_id=stacked,
            rank=rank,
            preferred=maximum is best,
            moho_km=maximum.thickness_km,
            vp_vs=maximum.vp_vs,
            relative_amplitude=maximum.relative,
            bootstrap_share=maximum.share,
            moho_min_km=maximum.thickness_min_km,
            moho_max_km=maximum.thickness_max_km,
            vp_vs_min=maximum.vp_vs_min,
            vp_vs_max=maximum.vp_vs_max,
            on_edge=maximum.on_edge,
        )
    where = _traces.describe("", gauss if len(parameters.gauss) > 1 else None, sector)
    summary = f"{where} {_shown(best)}, category {category}, {len(traces)} traces".strip()
    result.note(f"{summary} ({note})" if note else summary)


def _search(
    traces: list[Row], gauss: float | None, parameters: Parameters
) -> tuple[Array, list[Maximum]]:
    slownesses = np.array([trace["ray_parameter_s_km"] for trace in traces])
    if slownesses.max() * parameters.vp >= 1:
        raise Rejection("ray parameter too large for Vp", f"{slownesses.max():g} s/km", "vp")
    thicknesses, ratios = parameters.axes
    delta = 1 / (SAMPLES_PER_PULSE * (gauss or 4.0))
    latest = 2 * thicknesses[-1] * ratios[-1] / parameters.vp
    stacked = stack(
        _traces.on_axis(traces, _traces.evenly(0, latest + delta, delta)),
        0.0,
        delta,
        slownesses,
        thicknesses,
        ratios,
        vp=parameters.vp,
        weights=tuple(np.divide(parameters.weights, sum(parameters.weights))),
        semblance=parameters.semblance,
        n_bootstrap=parameters.bootstrap if len(traces) > 1 else 0,
        seed=parameters.seed,
    )
    found = maxima(
        stacked.surface,
        thicknesses,
        ratios,
        contour=parameters.contour,
        rival=parameters.rival,
        draws=stacked.draws,
    )
    if not found:
        raise Rejection("no positive maximum", "is the traces' sign reversed?")
    return Array.on(stacked.surface, vp_vs=ratios, moho_km=thicknesses), found


def judge(
    found: list[Maximum], n_traces: int, prior_km: float | None, parameters: Parameters
) -> tuple[Maximum, int, str | None]:
    """The preferred maximum, its category, and the reason for any but category 1."""
    best, category, reason = found[0], 1, None
    if best.share is None:
        rivals = [other for other in found[1:] if other.relative >= parameters.contour]
    else:
        rivals = [other for other in found[1:] if (other.share or 0) >= parameters.rival_share]
    if rivals:
        listed = ", ".join(f"{other.thickness_km:g}" for other in rivals)
        category, reason = 3, f"competing maxima at {listed} km; set `prior` to choose"
    elif best.share is not None and best.share < 0.5:
        category, reason = 3, f"only {best.share:.0%} of the draws peak here"

    if prior_km is not None and len(found) > 1:
        nearest = min(found, key=lambda maximum: abs(maximum.thickness_km - prior_km))
        contested = rivals or abs(best.thickness_km - prior_km) > parameters.prior_reach
        if contested and abs(nearest.thickness_km - prior_km) <= parameters.prior_reach:
            best, category = nearest, 2
            reason = f"of {len(found)} maxima, the nearest to the prior of {prior_km:.1f} km"
        elif rivals:
            reason = f"competing maxima, none near the prior of {prior_km:.1f} km"

    if n_traces < parameters.min_traces:
        return best, 3, f"fewer than {parameters.min_traces} traces"
    if best.on_edge:
        return best, 3, "the maximum is on the grid's edge; widen `moho` or `vp_vs`"
    if category < 3 and (best.thickness_err_km or 0) > parameters.max_error:
        return best, 3, f"the error is over {parameters.max_error:g} km"
    return best, category, reason


def _prior(inputs: Inputs, parameters: Parameters) -> tuple[float | None, str | None]:
    if parameters.prior is not None:
        return parameters.prior, "setting"
    if inputs["priors"] and inputs["site"]:
        grid, site = Grid.from_row(inputs["priors"][0]), inputs["site"][0]
        depth = float(grid.sample(site["longitude"], site["latitude"]))
        height_km = (site["elevation_m"] or 0) / 1000 if grid.datum == "sea level" else 0
        if np.isfinite(depth):
            return depth + height_km, grid.model
    return None, None


def _cut_short(traces: list[Row], best: Maximum, parameters: Parameters) -> str | None:
    slownesses = [trace["ray_parameter_s_km"] for trace in traces]
    latest = delays(best.thickness_km, parameters.vp, parameters.vp / best.vp_vs, slownesses).ppss
    short = sum(_traces.last_time(trace) < time for trace, time in zip(traces, latest, strict=True))
    return f"{short} traces end before PpSs" if short else None


def _shown(maximum: Maximum) -> str:
    if maximum.thickness_err_km is None:
        return f"Moho {maximum.thickness_km:.1f} km, Vp/Vs {maximum.vp_vs:.3f}"
    return (
        f"Moho {maximum.thickness_km:.1f} ± {maximum.thickness_err_km:.1f} km, "
        f"Vp/Vs {maximum.vp_vs:.3f} ± {maximum.vp_vs_err:.3f}"
    )
