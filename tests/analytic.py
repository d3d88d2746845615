"""Records of a one-layer crust from ray theory and ObsPy alone, with no part of rfcat in them."""

from functools import cache

import numpy as np
import obspy
from obspy.core import event as quakeml
from obspy.core import inventory
from obspy.geodetics import gps2dist_azimuth
from obspy.io.sac import SACTrace
from obspy.signal.rotate import rotate_rt_ne

MOHO_KM, VP, VP_VS = 36.0, 6.3, 1.78
AMPLITUDES = (0.45, 0.16, 0.08, -0.06)  # P, Ps, PpPs and PpSs on the radial, over the vertical
SITE = {"stla": 0.0, "stlo": 100.0, "stel": 250.0}
ORIGIN = obspy.UTCDateTime(2020, 3, 1, 23, 52)  # so that the first P arrives about midnight
DEPTH_KM = 40.0


def delays(ray_parameter, moho_km=MOHO_KM):
    p, s = (np.sqrt(1 / v**2 - ray_parameter**2) for v in (VP, VP / VP_VS))
    return 0.0, moho_km * (s - p), moho_km * (s + p), 2 * moho_km * s


def receiver_function(times, ray_parameter, gauss=2.5, moho_km=MOHO_KM):
    arrivals = zip(AMPLITUDES, delays(ray_parameter, moho_km), strict=True)
    return sum(height * np.exp(-((gauss * (times - delay)) ** 2)) for height, delay in arrivals)


@cache
def taup(distance_deg):
    from obspy.taup import TauPyModel

    first = TauPyModel("iasp91").get_travel_times(DEPTH_KM, distance_deg, ["P", "Pdiff"])[0]
    return first.time, first.ray_param_sec_degree / 111.195


def event(number):
    """Events lie on the equator, east and west by turns, where distance is a plain difference."""
    distance = 43.0 + 7 * (number % 7)
    longitude = (SITE["stlo"] + distance * (-1) ** number + 180) % 360 - 180
    return {"time": ORIGIN + 86400 * number, "longitude": longitude, "distance": distance}


def record(number=0, rate=20.0, before=80.0, after=160.0, moho_km=MOHO_KM, station="ONE"):
    """Z, N and E around P, with a source pulse of the event's own and a little noise."""
    quake = event(number)
    travel_time, ray_parameter = taup(quake["distance"])
    times = np.arange(-before, after, 1 / rate)
    random = np.random.default_rng(number)
    lobes = [(1.0, 0.0, 0.35), *random.uniform((-0.5, 1, 0.3), (0.5, 6, 0.9), (3, 3))]

    def source(t):
        return sum(height * np.exp(-(((t - at) / width) ** 2)) for height, at, width in lobes)

    arrivals = zip(AMPLITUDES, delays(ray_parameter, moho_km), strict=True)
    radial = sum(height * source(times - delay) for height, delay in arrivals)
    back_azimuth = gps2dist_azimuth(0, SITE["stlo"], 0, quake["longitude"])[1]
    motion = np.array([source(times), *rotate_rt_ne(radial, 0 * radial, back_azimuth)])
    motion += random.normal(0, 0.001, motion.shape)
    header = {"network": "XX", "station": station, "sampling_rate": rate}
    header["starttime"] = quake["time"] + travel_time - before
    return obspy.Stream(
        [
            obspy.Trace(data.astype("f4"), header | {"channel": f"BH{letter}"})
            for data, letter in zip(motion, "ZNE", strict=True)
        ]
    )


def write_sac(folder, stream, number=0, **headers):
    """`headers` replace the usual ones; a list has a value for each trace."""
    folder.mkdir(parents=True, exist_ok=True)
    quake = event(number)
    for index, trace in enumerate(stream):
        sac = SACTrace.from_obspy_trace(trace)
        usual = SITE | {"evla": 0.0, "evlo": quake["longitude"], "evdp": DEPTH_KM, "mag": 6.0}
        usual["o"] = quake["time"] - sac.reftime
        for name, value in (usual | headers).items():
            if (value := value[index] if isinstance(value, list) else value) is not None:
                setattr(sac, name, value)
        sac.write(str(folder / f"{trace.id}.{number}.{index}.sac"))
    return folder


def write_events(path, numbers, shift_s=0.0):
    events = [
        quakeml.Event(
            origins=[
                quakeml.Origin(
                    time=event(number)["time"] + shift_s,
                    latitude=0.0,
                    longitude=event(number)["longitude"],
                    depth=1000 * DEPTH_KM,
                )
            ],
            magnitudes=[quakeml.Magnitude(mag=6.0)],
        )
        for number in numbers
    ]
    obspy.Catalog(events).write(str(path), "QUAKEML")
    return path


def write_stations(path, directions=None, gains=(1, 1, 1)):
    directions = directions or {"BHZ": (0, -90), "BHN": (0, 0), "BHE": (90, 0)}
    channels = [
        inventory.Channel(
            code,
            "",
            *SITE.values(),
            depth=0,
            azimuth=azimuth,
            dip=dip,
            response=inventory.Response(
                instrument_sensitivity=inventory.InstrumentSensitivity(gain, 1, "m/s", "counts")
            ),
        )
        for (code, (azimuth, dip)), gain in zip(directions.items(), gains, strict=True)
    ]
    station = inventory.Station("ONE", *SITE.values(), channels=channels)
    inventory.Inventory([inventory.Network("XX", [station])]).write(str(path), "STATIONXML")
    return path


def write_traces(folder, count, station="ONE", gauss=2.5, first=0, shape=None, **headers):
    """Receiver functions as Zhu's programs write them. `shape(times, p, number)` gives others."""
    folder.mkdir(parents=True, exist_ok=True)
    times = np.arange(-100, 601) / 10
    for number in range(first, first + count):
        p = 0.042 + 0.036 * (number * 0.381 % 1)
        data = shape(times, p, number) if shape else receiver_function(times, p, gauss)
        noise = np.convolve(np.random.default_rng(number).normal(size=701), np.hanning(9), "same")
        data = (data + 0.003 * noise) * gauss / np.sqrt(np.pi)
        sac = SACTrace(data=data.astype("f4"), b=-10.0, delta=0.1, knetwk="XX", kstnm=station)
        sac.reftime = ORIGIN + 86400 * number
        usual = SITE | {
            "b": -10.0,
            "o": 0.0,
            "user0": p,
            "user1": gauss,
            "baz": 45 + 90 * (number % 2),
        }
        for name, value in (usual | headers).items():
            setattr(sac, name, value)
        sac.write(str(folder / f"{station}.{gauss}.{number}.sac"))
    return folder
