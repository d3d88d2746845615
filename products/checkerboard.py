"""A checkerboard, and what the paths and smoothing of each straight-ray map recover of it."""

from dataclasses import dataclass

import pandas

from rfcat import maps
from rfcat.maps.periods import by_period, close_region, left_out
from rfcat.parameters import setting


@dataclass(frozen=True)
class Settings(maps.Settings):
    periods_s: tuple[float, ...] = setting((), "Periods to show, s; by default three", above=0)


def draw(product: maps.Product) -> None:
    periods_s = product.settings.periods_s
    everything = product.select("tomography", lacking="straight-ray maps")
    nodes = product.select("velocity_maps", where="method = 'tomography'", lacking="covered nodes")
    everything = everything[everything["run_id"].isin(nodes["run_id"])]
    for (kind,), fits in by_period(everything, ["kind"], periods_s):
        region = close_region(product.settings, nodes[nodes["run_id"].isin(fits["run_id"])])
        boards = [product.array(key).to_xarray() for key in fits["checkerboard_array_id"]]
        page = maps.Page(product, f"Checkerboard test of the {kind}-velocity maps", columns=2)
        colours = page.colours(boards[0][0], "Velocity anomaly (%)", "roma", centre=0)
        values, size_deg = [], None
        for fit, (given, found) in zip(fits.itertuples(), boards, strict=True):
            if fit.checkerboard_deg != size_deg:
                size_deg = fit.checkerboard_deg
                with page.map(region, f"Given: squares of {size_deg:g}°") as chart:
                    chart.image(given, colours)
            with page.map(region, f"Recovered at {fit.period_s:g} s") as chart:
                chart.image(found, colours)
                if pandas.notna(fit.checkerboard_correlation):
                    chart.write(f"Correlation {fit.checkerboard_correlation:.2f}", size_pt=7.5)
            table = found.to_series().to_frame("recovered_percent")
            values.append(table.assign(given_percent=given.to_series(), period_s=fit.period_s))
        page.colour_bar(colours)
        page.note("Each test has its map's paths, smoothing and level of noise, and is not masked.")
        page.note(left_out(periods_s, fits))
        page.save(pandas.concat(values).dropna().reset_index(), part=kind)
