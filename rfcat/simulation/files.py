"""Write simulated records, stations and earthquakes as miniSEED, StationXML and QuakeML."""

from collections.abc import Sequence
from pathlib import Path

from rfcat.formats.seismograms import Seismogram
from rfcat.formats.synthetic import MARK, NETWORK
from rfcat.simulation.body_waves import channel_prefix
from rfcat.simulation.earthquakes import FIRST_DAY, Earthquake
from rfcat.simulation.sites import Site

COUNTS_PER_M_S = 1e9
_RESOURCE = "smi:local/rfcat/synthetic"


def write_miniseed(path: Path, seismograms: Sequence[Seismogram]) -> None:
    import obspy

    stream = obspy.Stream()
    for one in seismograms:
        codes = {name: getattr(one, name) for name in ("network", "station", "location", "channel")}
        axis = {"starttime": obspy.UTCDateTime(one.start), "delta": one.delta_s}
        stream.append(obspy.Trace(one.data, codes | axis))
    stream.write(str(path), format="MSEED", encoding="FLOAT32")


def write_stationxml(path: Path, sites: Sequence[Site], sampling_rate: float) -> None:
    from obspy import UTCDateTime
    from obspy.core import inventory

    opened = UTCDateTime(FIRST_DAY)  # also the file's date, so that one seed gives one file
    gain = inventory.InstrumentSensitivity(COUNTS_PER_M_S, 0.1, "m/s", "count")
    stations = []
    for site in sites:
        place = site.latitude, site.longitude, site.elevation_m
        channels = [
            inventory.Channel(
                channel_prefix(sampling_rate) + channel.letter,
                "",
                *place,
                depth=0,
                azimuth=channel.azimuth_deg,
                dip=channel.dip_deg,
                sample_rate=sampling_rate,
                start_date=opened,
                response=inventory.Response(instrument_sensitivity=gain),
            )
            for channel in site.sensor.stated_channels
        ]
        stations.append(inventory.Station(site.station, *place, channels, start_date=opened))
    network = inventory.Network(NETWORK, stations, description=MARK)
    inventory.Inventory([network], source=MARK, created=opened).write(str(path), "STATIONXML")


def write_quakeml(path: Path, earthquakes: Sequence[Earthquake]) -> None:
    from obspy import UTCDateTime
    from obspy.core import event

    catalogue = event.Catalog(resource_id=_RESOURCE, description=MARK)
    for earthquake in earthquakes:
        key = f"{_RESOURCE}/{earthquake.name}"
        origin = event.Origin(
            resource_id=f"{key}/origin",
            time=UTCDateTime(earthquake.time),
            latitude=earthquake.latitude,
            longitude=earthquake.longitude,
            depth=round(1000 * earthquake.depth_km),
        )
        magnitude = event.Magnitude(
            resource_id=f"{key}/magnitude", mag=earthquake.magnitude, magnitude_type="Mw"
        )
        catalogue.append(event.Event(resource_id=key, origins=[origin], magnitudes=[magnitude]))
    catalogue.write(str(path), "QUAKEML")
