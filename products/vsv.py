"""Shear velocity of one 3-D model at several depths."""

from dataclasses import dataclass

from rfcat import maps
from rfcat.maps.models import chosen_model, depth_slices, model_region
from rfcat.maps.scales import bulk_limits
from rfcat.parameters import setting


@dataclass(frozen=True)
class Settings(maps.Settings):
    model: str | None = setting(None, "The model; by default the newest that reaches the map")
    depths_km: tuple[float, ...] = setting((10, 25, 70, 140), "Below the surface, km", least=0)
    colour_ranges: dict[str, tuple[float, float]] = setting({}, "A scale's ends, by depth")


def draw(product: maps.Product) -> None:
    depths_km = product.settings.depths_km
    model = chosen_model(product, "vs_km_s", product.settings.model)
    region, name = model_region(product, model), product.called(model.model)
    slices = depth_slices(product, model, region, depths_km)

    page = maps.Page(product, "Shear velocity", columns=min(len(depths_km), 2))
    for depth_km, grid in zip(depths_km, slices, strict=True):
        with page.map(region, f"{name} at {depth_km:g} km") as chart:
            if grid.isnull().all():
                chart.write(f"The model has no values at {depth_km:g} km", "MC")
            else:
                ends = product.settings.colour_ranges.get(f"{depth_km:g}") or bulk_limits(grid)
                colours = page.colours(grid, "Vsv (km/s)", "roma", ends=ends)
                chart.image(grid, colours)
                chart.colour_bar(colours)
    page.note("Depths are below the solid surface.")
    if model.datum == "sea level":
        page.note("The model is referred to sea level, and is converted with the relief.")
    page.note("Where a model gives one shear velocity, that stands for Vsv.")
    page.save(slices)
