"""The methods of `rf` side by side."""

import analytic
import numpy as np
import pytest
from analytic import record, write_sac
from scipy.signal import butter, sosfiltfilt
from support import real_data

from rfcat.errors import InputError

TIMES = np.arange(-100, 601) / 10
PS = (TIMES > 3) & (TIMES < 6)


def radials(catalog, **equal):
    return catalog.receiver_functions(component="R", **equal)


@pytest.mark.parametrize("method", ["water-level", "multitaper", "simultaneous"])
def test_each_method_agrees_with_the_iterative_on_nj2(catalog, method):
    catalog.ingest("waveforms", real_data("nj2-event"))
    catalog.run("rf")
    own = catalog.query("rf_traces").ray_parameter_s_km[0]
    catalog.run("rf", method=method, reference_ray_parameter=own, label="other")
    (usual,), (other,) = (radials(catalog, method=name) for name in ("iterative", method))
    assert other.data.max() == pytest.approx(usual.data.max(), abs=0.03)
    assert other.data[PS].max() == pytest.approx(usual.data[PS].max(), abs=0.06)
    assert abs(other.data[PS].argmax() - usual.data[PS].argmax()) <= 1
    assert other.stats.rfcat["fit_percent"] > 95
    # Spikes have a mean, which no division can take from band-passed records.
    high_pass = butter(2, 0.05, "highpass", fs=10, output="sos")
    assert np.corrcoef(sosfiltfilt(high_pass, [usual.data, other.data]))[0, 1] > 0.9


@pytest.fixture
def events(catalog, tmp_path):
    for number in range(7):
        write_sac(tmp_path / "raw", record(number, rate=10.0), number)
    catalog.ingest("waveforms", tmp_path / "raw")


@pytest.mark.parametrize("reference", [0.0586, 0.08])
@pytest.mark.usefixtures("events")
def test_a_simultaneous_trace_has_ps_where_the_reference_ray_has(catalog, reference):
    catalog.run("rf", method="simultaneous", reference_ray_parameter=reference)
    rows = catalog.query("rf_traces")
    assert list(rows.component) == ["R", "T"]
    assert rows[["event_time", "distance_deg", "back_azimuth_deg"]].isna().all(axis=None)
    assert set(rows.ray_parameter_s_km) == {reference}
    (trace,) = radials(catalog)
    assert TIMES[PS][trace.data[PS].argmax()] == pytest.approx(
        analytic.delays(reference)[1], abs=0.06
    )
    assert trace.data.max() == pytest.approx(analytic.AMPLITUDES[0], abs=0.02)


@pytest.mark.usefixtures("events")
def test_each_sector_has_a_simultaneous_trace(catalog):
    report = catalog.run("rf", method="simultaneous", sectors="east:350-100,south:170-190")[-1]
    assert "4 events deconvolved together in east" in str(report)
    assert "3 left out: outside the sectors" in str(report)
    (trace,) = radials(catalog)
    assert trace.stats.rfcat["back_azimuth_deg"] == pytest.approx(90)


@pytest.mark.usefixtures("events")
def test_a_record_that_fits_badly_stays_out_of_a_simultaneous_trace(catalog, tmp_path):
    stream = record(7)
    stream[2].data += np.random.default_rng(1).normal(0, 0.3, len(stream[2])).astype("f4")
    catalog.ingest("waveforms", write_sac(tmp_path / "noisy", stream, 7))
    report = str(catalog.run("rf", method="simultaneous")[-1])
    assert "7 events deconvolved together" in report
    assert "1 left out: fit below 70 %" in report


@pytest.mark.usefixtures("events")
def test_simultaneous_traces_put_no_moho_on_a_map(catalog):
    catalog.run("rf", method="simultaneous", sectors="0-180,180-360")
    catalog.run("hk")
    assert catalog.query("crust").empty
    assert catalog.query("rf_traces").selected.all()
    assert "simultaneous traces only" in set(catalog.query("rejections").cause)


def test_too_many_tapers_are_refused_before_any_work(catalog):
    with pytest.raises(InputError, match="time_bandwidth of 3"):
        catalog.run("rf", method="multitaper", tapers=5)
