"""What ingesters of traces share: the station named by a SAC header, and its position."""

from dataclasses import dataclass

from rfcat import times
from rfcat.errors import InputError
from rfcat.formats.sac import Sac, Unit
from rfcat.parameters import setting
from rfcat.results import Precedence, Result, station_id


@dataclass(frozen=True)
class HeaderSettings:
    network: str | None = setting(None, "Network code, in place of the file's")
    station: str | None = setting(None, "Station code, in place of the file's")
    depth_unit: Unit = setting("auto", "Unit of SAC's evdp; auto takes over 800 as metres")
    elevation_unit: Unit = setting("auto", "Unit of SAC's stel; auto is metres, if plausible")

    def station_id(self, network: str | None, station: str | None) -> str:
        if not (code := self.station or station):
            raise InputError("it names no station; set `station`")
        return station_id(self.network or network, code)


def add_position(
    result: Result,
    station: str,
    sac: Sac,
    settings: HeaderSettings,
    start: float | None,
    end: float | None,
) -> None:
    """Record where the header puts the station from `start` to `end`, if it does."""
    if (place := sac.place("st")) is None:
        return
    elevation = sac.elevation_m(settings.elevation_unit)
    if elevation is None and "stel" in sac.header:
        result.note(f"stel {sac.get('stel'):g} may be km or m, so is unused; set `elevation_unit`")
    result.add(
        "station_positions",
        station_id=station,
        precedence=Precedence.HEADER,
        latitude=place[0],
        longitude=place[1],
        elevation_m=elevation,
        start_time=None if start is None else times.to_text(start),
        end_time=None if end is None else times.to_text(end),
    )
