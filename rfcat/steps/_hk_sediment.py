"""Sediment in the `hk` step: when to correct for it, and what is stored of it."""

from dataclasses import dataclass

from rfcat.compute import sediment
from rfcat.compute.gather import Gather
from rfcat.compute.signal import Floats
from rfcat.results import Row


@dataclass(frozen=True)
class Cover:
    """The traces to stack, and the layer whose effect they are free of, if any."""

    traces: Floats
    note: str | None = None
    layer: sediment.Sediment | None = None
    resonance: float | None = None

    @property
    def thickness_km(self) -> float:
        return self.layer.thickness_km if self.layer else 0.0

    def columns(self, ray_parameter: float) -> Row:
        """A row of `hk_sediments`, with the times at this ray parameter."""
        assert self.layer
        p_s, s_s = self.layer.crossing_s(ray_parameter)
        return {
            "sediment_vp_km_s": self.layer.vp,
            "sediment_vs_km_s": self.layer.vs,
            "ps_delay_s": float(s_s - p_s),
            "two_way_s": float(2 * s_s),
            "resonance": self.resonance,
            "fit_percent": self.layer.fit_percent,
        }


def ignored(gather: Gather, traces: list[Row]) -> Cover:
    """The traces as they are, with a note if they look as if they needed more."""
    symptom = _can_tell(traces) and sediment.symptom(gather, traces[0]["gauss"])
    note = f"{symptom}, as on sediment; try `sediment=true`" if symptom else None
    return Cover(gather.traces, note)


def removed(gather: Gather, traces: list[Row], vp: float, least_fit_percent: float) -> Cover:
    """The traces without the effect of sediment; untouched, if no layer explains enough."""
    if not _can_tell(traces):
        return Cover(gather.traces, "sediment not tested: it takes radial traces of known width")
    gauss = traces[0]["gauss"]
    layer = sediment.fit(gather, gauss, vp)
    if layer.fit_percent < least_fit_percent:
        explained = max(layer.fit_percent, 0)
        return Cover(gather.traces, f"no sediment found: the best layer explains {explained:.0f} %")
    r0 = sediment.resonance(gather, layer)
    note = f"corrected for {layer.thickness_km:.1f} km of sediment; Vp/Vs is of the crust below it"
    return Cover(sediment.stripped(gather, layer, gauss, r0), note, layer, r0)


def _can_tell(traces: list[Row]) -> bool:
    """A rotation into the ray takes away the direct pulse, which the layer is measured against."""
    return all(trace["gauss"] and trace["component"] == "R" for trace in traces)
