"""What a miniSEED file holds, from its records' headers alone."""

import re
import warnings
from pathlib import Path
from typing import Any, NamedTuple

from rfcat.errors import InputError

#: A sequence number, a quality code, a spare byte, and the four codes.
_FIRST_RECORD = re.compile(rb"[0-9 \x00]{6}[DRQM][ \x00][ -~\x00]{12}")


class Span(NamedTuple):
    """An unbroken run of samples. Its first and last are at these seconds since 1970."""

    network: str
    station: str
    location: str
    channel: str
    start: float
    end: float
    delta_s: float


def is_miniseed(path: Path) -> bool:
    with path.open("rb") as file:
        return bool(_FIRST_RECORD.match(file.read(20)))


def read_spans(path: Path) -> list[Span]:
    import obspy

    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            stream = obspy.read(file, format="MSEED", headonly=True)
    except Exception as error:  # libmseed's errors come as many classes
        raise InputError(f"ObsPy cannot read it: {' '.join(str(error).split())}") from None
    headers = [trace.stats for trace in stream]
    if path.stat().st_size % min(header.mseed.record_length for header in headers):
        raise InputError("it ends in the middle of a miniSEED record; copy it again")
    return [_span(header) for header in headers if header.npts > 1 and header.sampling_rate > 0]


def _span(header: Any) -> Span:
    codes = header.network, header.station, header.location, header.channel
    return Span(*codes, header.starttime.timestamp, header.endtime.timestamp, header.delta)
