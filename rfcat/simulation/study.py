"""Fill a folder with a simulated study: records, credit, truth and a recipe."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rfcat import earth_models
from rfcat import parameters as schemas
from rfcat.compute.layers import Layers
from rfcat.errors import InputError
from rfcat.formats.synthetic import MARK, NETWORK, is_synthetic
from rfcat.progress import track
from rfcat.recipe import RECIPE_FILE
from rfcat.simulation import body_waves, files
from rfcat.simulation.earthquakes import Earthquake, draw_earthquakes
from rfcat.simulation.settings import Parameters
from rfcat.simulation.sites import Site, require_distinct, sites_for
from rfcat.simulation.truth import write_truth
from rfcat.sources import CREDIT_FILE
from rfcat.travel_times import arrival

PathLike = str | os.PathLike[str]

SOURCES = {"stations": "stations.xml", "events": "events.xml", "waveforms": "waveforms"}
TRUTH = "truth"


@dataclass(frozen=True)
class Simulation:
    """What was simulated, and where its files are."""

    folder: Path
    sites: Sequence[Site]
    earthquakes: Sequence[Earthquake]

    @property
    def recipe(self) -> Path:
        return self.folder / RECIPE_FILE

    @property
    def sources(self) -> dict[str, Path]:
        """The file or folder for each kind of `rfcat ingest`."""
        return {kind: self.folder / name for kind, name in SOURCES.items()}


def simulate(
    folder: PathLike,
    model: Layers | PathLike | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    progress: bool = False,
    **more_settings: Any,
) -> Simulation:
    """Write miniSEED, StationXML and QuakeML of a known Earth, with the truth and a recipe.

    `model` is a model, its file or a built-in name. Without one, the crust is one layer with the
    settings `moho`, `vp` and `vs`. `Parameters` lists the settings.
    """
    given = {**(settings or {}), **more_settings}
    parameters = schemas.parse(Parameters, given, Path.cwd())
    if model is not None and (unused := sorted(given.keys() & {"moho", "vp", "vs"})):
        raise InputError(f"Give either a model or {', '.join(unused)}: a model has its own crust.")
    layers = None if model is None else earth_models.find(model)
    return simulate_sites(folder, sites_for(parameters, layers), parameters, progress)


def simulate_sites(
    folder: PathLike,
    sites: Sequence[Site],
    parameters: Parameters | None = None,
    progress: bool = False,
) -> Simulation:
    """As `simulate`, for stations that bring their own positions, layers and sensors.

    An earlier simulation in the folder is replaced, but for its recipe, which may have been edited.
    """
    parameters = parameters or Parameters()
    require_distinct(sites)
    _require_arrivals(sites, parameters)
    made = Simulation(Path(folder).expanduser(), sites, draw_earthquakes(sites, parameters))
    _prepare(made.folder)
    (made.folder / CREDIT_FILE).write_text(_credit(parameters), encoding="utf-8")
    files.write_stationxml(made.sources["stations"], sites, parameters.sampling_rate)
    files.write_quakeml(made.sources["events"], made.earthquakes)
    write_truth(made.folder / TRUTH, sites)
    for site in track(sites, "simulate", len(sites), progress):
        for earthquake in made.earthquakes:
            path = (
                made.sources["waveforms"] / f"{site.id}.{earthquake.name}.{earthquake.phase}.mseed"
            )
            files.write_miniseed(path, body_waves.record(site, earthquake, parameters))
    if not made.recipe.exists():
        made.recipe.write_text(_recipe(parameters), encoding="utf-8")
    return made


def _require_arrivals(sites: Sequence[Site], parameters: Parameters) -> None:
    """Refuse, before anything is written, a half-space too fast for the nearest earthquakes."""
    for site in sites:
        for phase, count, (near_deg, _), speed in (
            ("P", parameters.p_events, parameters.p_distance, site.layers.vp[-1]),
            ("S", parameters.s_events, parameters.s_distance, site.layers.vs[-1]),
        ):
            flattest = arrival(phase, near_deg, 0)
            if count and flattest and flattest.ray_parameter_s_km * speed >= 1:
                raise InputError(
                    f"No {phase} wave from {near_deg:g}° comes up through the half-space of "
                    f"{speed:g} km/s under {site.station}; use a shallower model, or raise "
                    f"{phase.lower()}_distance."
                )


def _prepare(folder: Path) -> None:
    """Make room. Only what a simulation wrote is ever removed or overwritten."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; name a folder to simulate into.")
    folders = [folder / SOURCES["waveforms"], folder / TRUTH]
    names = (CREDIT_FILE, SOURCES["stations"], SOURCES["events"])
    present = [folder / name for name in names if (folder / name).exists()]
    present += [path for inner in folders for path in inner.glob("[!.]*")]
    for path in present:
        if not (path.is_file() and (not path.stat().st_size or is_synthetic(path))):
            raise InputError(f"{path} is not from a simulation; simulate into another folder.")
    for inner in folders:
        inner.mkdir(parents=True, exist_ok=True)
        for earlier in inner.glob(f"{NETWORK}.*"):
            earlier.unlink()


def _credit(parameters: Parameters) -> str:
    usual, given = (schemas.record(values, Path()) for values in (Parameters(), parameters))
    given["stations"] = Path(parameters.stations).name
    changed = ", ".join(f"{key} = {value}" for key, value in given.items() if value != usual[key])
    note = json.dumps(f"{MARK}, with {changed or 'the default settings'}.", ensure_ascii=False)
    return f'name = "simulation"\norigin = "synthetic"\nnote = {note}\n'


def _recipe(parameters: Parameters) -> str:
    parts = [f'title = "Simulation"\ndescription = "{MARK}. The answers are in {TRUTH}/."\n']
    parts += [f'[[source]]\nkind = "{kind}"\npath = "{name}"\n' for kind, name in SOURCES.items()]
    counts = parameters.p_events, parameters.s_events
    steps = ["hk", "hv"] if all(counts) else ["hk"] if parameters.p_events else ["srf"]
    return "\n".join(parts + [f'[[step]]\nname = "{step}"\n' for step in steps])
