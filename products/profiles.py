"""For each station, the velocity profile of each inversion beside the traces that it fits."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from rfcat import maps
from rfcat.errors import unknown
from rfcat.parameters import setting
from rfcat.results import DEFAULT_LABEL

if TYPE_CHECKING:
    from pandas import DataFrame

    from rfcat.maps.panels import Graph

PENS = {"best": "0.8p,213/94/0", "mean": "1.2p,0/90/160"}
NAMES = {"best": "Best model", "mean": "Mean model"}
BAD_PEN, BAD_NAME = "0.9p,190/30/45,3_2", "Best model, which fits badly"
SPREAD, DEVIATION = maps.Symbol("s", "190/215/238"), maps.Symbol("s", "gray87")
FIT_NOTE = (
    "r is the best model's correlation with the stack, coda the same after the direct pulse, and "
    "VR its variance reduction."
)
ROW_CM, TRACE_CM = 5.0, 2.0

#: With other names for `category` and `label`, by which `select` would leave results out.
RESULTS = """(SELECT source, method, preset, station, station_id, latitude, longitude, moho_km,
    moho_err_km, category = 3 AS unusable, fits, note, label AS run_label, best_model_id,
    mean_model_id, inversion_id, run_id FROM inversion_results)"""
HK_CRUSTS = """(SELECT station_id, moho_km, category, label, run_id FROM crust
    WHERE method = 'hk' AND sector IS NULL AND origin <> 'published')"""
LAYERS = """SELECT station, method, label, model, top_km, vs_km_s, vs_err_km_s, layered_model_id,
    run_id FROM model_layers WHERE station_id = :station ORDER BY layered_model_id, top_km"""
TRACES = "SELECT * FROM predicted_traces WHERE inversion_id = :key"


@dataclass(frozen=True)
class Settings(maps.Settings):
    stations: tuple[str, ...] = setting((), "Only these, as CODE or NETWORK.CODE; all are drawn")
    most_stations: int = setting(12, "Without `stations`, only so many are drawn", least=1)
    bottom_km: float | None = setting(None, "Of the profiles; by default under the Moho", above=0)


def draw(product: maps.Product) -> None:
    label = None if product.settings.label == DEFAULT_LABEL else product.settings.label
    wanted, lacking = "run_label = coalesce(:own, run_label)", "inversions of receiver functions"
    results = product.select(RESULTS, where=wanted, lacking=lacking, own=label)
    crusts = product.select(HK_CRUSTS)
    stations, remark = chosen(results, product.settings)
    for station in stations:
        own = results[results["station_id"] == station].sort_values(["method", "run_label"])
        draw_station(
            product, own, crusts["moho_km"][crusts["station_id"] == station].mean(), remark
        )


def chosen(results: DataFrame, settings: Settings) -> tuple[list[str], str | None]:
    """The stations to draw, and a note if the cap leaves some out."""
    codes = dict(sorted(zip(results["station_id"], results["station"], strict=True)))
    named: dict[str, str] = {}
    for name in settings.stations:
        found = {key: x for key, x in codes.items() if name.upper() in (key.upper(), x.upper())}
        if not found:
            raise unknown("station with an inversion", name, codes.values())
        named |= found
    if named or len(codes) <= settings.most_stations:
        return list(named or codes), None
    share = f"{settings.most_stations} of {len(codes):,} stations"
    return list(codes)[
        : settings.most_stations
    ], f"Only {share} are drawn; set stations for others."


def draw_station(
    product: maps.Product, results: DataFrame, hk_km: float, remark: str | None
) -> None:
    station = results["station_id"].iloc[0]
    deepest_km = np.nanmax([*results["moho_km"].astype(float), hk_km, 35])
    bottom_km = product.settings.bottom_km or 10 * np.ceil(deepest_km / 10 + 2)
    layers = product.query(LAYERS, station=station)
    shown = layers["layered_model_id"].isin([*results["best_model_id"], *results["mean_model_id"]])
    layers = layers[shown & (layers["top_km"] < bottom_km)]
    spread = layers["vs_err_km_s"].astype(float).fillna(0)
    axes = maps.limits(layers["vs_km_s"] - spread, layers["vs_km_s"] + spread), (bottom_km, 0)

    page = maps.Page(product, f"Velocity profiles at {station.removeprefix('.')}", columns=2)
    for result in results.itertuples():
        traces = product.query(TRACES, key=result.inversion_id)
        name = called(result)
        height_cm = max(ROW_CM, TRACE_CM * (traces["model"] == "best").sum())
        with page.graph(*axes, "Vs (km/s)", "Depth (km)", name, height_cm=height_cm) as graph:
            draw_models(graph, result, layers, bottom_km)
            if np.isfinite(hk_km):
                graph.line(axes[0], [hk_km] * 2, "0.8p,gray30,1_2", "Moho from H–κ")
            graph.write(verdict(result), "BL", 8)
        draw_traces(page, result, traces, height_cm)
        if isinstance(result.note, str):
            page.note(f"{name}: {result.note}.")
    page.note(FIT_NOTE)
    if remark:
        page.note(remark)
    page.save(layers.drop(columns="layered_model_id"), part=station.removeprefix("."))


def draw_models(graph: Graph, result: Any, layers: DataFrame, bottom_km: float) -> None:
    for model, key in (("mean", result.mean_model_id), ("best", result.best_model_id)):
        if (own := layers[layers["layered_model_id"] == key]).empty:
            continue
        depths = np.repeat([*own["top_km"], bottom_km], 2)[1:-1]
        vs, spread = np.repeat(own[["vs_km_s", "vs_err_km_s"]].to_numpy(float), 2, axis=0).T
        if model == "mean":
            outline = band(depths, vs, np.nan_to_num(spread))
            graph.gmt.plot(x=outline[1], y=outline[0], fill=SPREAD.fill)
            graph.page.key(SPREAD, "Deviation of the ensemble")
        graph.line(vs, depths, *style(model, result))


def draw_traces(page: maps.Page, result: Any, traces: DataFrame, height_cm: float) -> None:
    """Each stack, the first at the top, with what the models predict for it."""
    rows = [page.product.with_arrays(row) for row in traces.to_dict("records")]
    best = [row for row in rows if row["model"] == "best"]
    samples = np.concatenate([row[key].data for row in best for key in ("observed_array", "array")])
    spacing = 1.15 * np.ptp(samples)
    offsets = spacing * np.arange(len(best))[::-1]
    times = np.concatenate([row["array"].axes[0].values for row in best])
    x, y = (times.min(), times.max()), (samples.min() - spacing / 6, offsets[0] + spacing)
    y_label, heading = (
        "Amplitude" + ", offset" * (len(best) > 1),
        "Fit" if result.fits else "Fits badly",
    )
    with page.graph(x, y, "Time (s)", y_label, heading, height_cm=height_cm) as graph:
        for row, offset in zip(best, offsets, strict=True):
            times, stack = row["array"].axes[0].values, row["observed_array"].data + offset
            outline = band(times, stack, row["deviation_array"].data)
            graph.gmt.plot(x=outline[0], y=outline[1], fill=DEVIATION.fill)
        for row, offset in zip(best, offsets, strict=True):
            times, stack = row["array"].axes[0].values, row["observed_array"].data + offset
            graph.line(times, stack, "1.2p,black", "Observed stack")
        for model in ("mean", "best"):
            for row, offset in zip((x for x in rows if x["model"] == model), offsets, strict=False):
                graph.line(
                    row["array"].axes[0].values, row["array"].data + offset, *style(model, result)
                )
        for row, offset in zip(best, offsets, strict=True):
            for line, words in enumerate(described(row)):
                place = {
                    "x": x[1],
                    "y": offset + 0.8 * spacing,
                    "offset": f"-0.15c/{-0.28 * line}c",
                }
                graph.gmt.text(**place, text=maps.plain(words), font="7p", justify="MR")
    page.key(DEVIATION, "Deviation of single traces")


def band(along: np.ndarray, middle: np.ndarray, reach: np.ndarray) -> np.ndarray:
    return np.hstack([[along, middle - reach], [along[::-1], (middle + reach)[::-1]]])


def style(model: str, result: Any) -> tuple[str, str]:
    return (PENS[model], NAMES[model]) if result.fits else (BAD_PEN, BAD_NAME)


def called(result: Any) -> str:
    words = result.method, result.preset, result.run_label
    return ", ".join(dict.fromkeys(x for x in words if isinstance(x, str) and x != DEFAULT_LABEL))


def verdict(result: Any) -> str:
    moho, error = np.array([result.moho_km, result.moho_err_km], dtype=float)
    if result.unusable or np.isnan(moho):
        return "No usable Moho"
    return f"Moho {moho:.1f}{f' ± {error:.1f}' if error > 0 else ''} km"


def described(row: dict[str, Any]) -> list[str]:
    stack = f"a = {row['gauss']:g}, {row['ray_parameter_s_km']:.3f} s/km, n = {row['n_traces']}"
    fit = f"r {row['correlation']:.3f}, coda {row['coda_correlation']:.2f}"
    name = [row["bin"]] if isinstance(row["bin"], str) else []
    return [*name, stack, f"{fit}, VR {row['variance_reduction_percent']:.0f} %"]
