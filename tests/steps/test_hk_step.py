import json

import analytic
import pytest
from analytic import MOHO_KM, VP_VS, write_traces
from support import real_data, rfcat


def estimate(catalog, where="1"):
    (row,) = catalog.query(f"SELECT * FROM crust WHERE {where}").to_dict("records")
    return row


def test_raw_records_give_the_crust_that_made_them(catalog, tmp_path):
    for number in range(7):
        analytic.write_sac(tmp_path / "raw", analytic.record(number), number)
    catalog.ingest("waveforms", tmp_path / "raw")
    assert [report.step for report in catalog.run("hk")] == ["rf", "select", "hk"]
    row = estimate(catalog)
    assert row["moho_km"] == pytest.approx(MOHO_KM, abs=0.2)
    assert row["vp_vs"] == pytest.approx(VP_VS, abs=0.01)
    assert row["poisson"] == pytest.approx(0.269, abs=0.004)
    assert (row["method"], row["origin"], row["source"]) == ("hk", "computed", "raw")
    assert (row["category"], row["n_traces"], row["elevation_m"]) == (1, 7, 250)
    assert row["vp_km_s"] is row["vs_km_s"] is row["bulk_sound_km_s"] is row["sector"] is None

    solution = catalog.query("hk_solutions").iloc[0]
    assert solution.moho_min_km < MOHO_KM < solution.moho_max_km
    surface = catalog.array(solution.array_id)
    peak = surface[surface.argmax(...)]
    assert (float(peak.moho_km), float(peak.vp_vs)) == pytest.approx((row["moho_km"], row["vp_vs"]))
    assert float(peak) == pytest.approx(0.7 * 0.16 + 0.2 * 0.08 + 0.1 * 0.06, rel=0.05)


@pytest.mark.parametrize("settings", [{"weights": "1,1,1"}, {"semblance": True}, {"bootstrap": 0}])
def test_each_option_finds_the_same_crust(catalog, tmp_path, settings):
    catalog.ingest("rf", write_traces(tmp_path / "traces", 20))
    catalog.run("hk", **settings)
    row = estimate(catalog)
    assert (row["moho_km"], row["category"]) == (pytest.approx(MOHO_KM, abs=0.3), 1)


def two_crusts(times, ray_parameter, number):
    return analytic.receiver_function(times, ray_parameter, moho_km=(33, 48)[number % 2])


def test_competing_maxima_are_unusable_until_a_prior_decides(catalog, tmp_path):
    catalog.ingest("rf", write_traces(tmp_path / "traces", 24, shape=two_crusts))
    catalog.run("hk")
    assert estimate(catalog)["category"] == 3
    assert "set `prior`" in estimate(catalog)["note"]
    for prior, moho in ((30, 33), (50, 48)):
        catalog.run("hk", prior=prior)
        row = estimate(catalog)
        assert (row["category"], row["moho_km"]) == (2, pytest.approx(moho, abs=0.6))
        maxima = catalog.query("hk_solutions")
        assert len(maxima) >= 2
        assert list(maxima.moho_km[maxima.preferred == 1]) == [row["moho_km"]]
    catalog.run("hk", prior=80)
    assert estimate(catalog)["category"] == 3


def test_a_model_can_give_the_prior(catalog, tmp_path):
    catalog.ingest("rf", write_traces(tmp_path / "traces", 24, shape=two_crusts))
    nodes = [f"{x} {y} 46" for x in (99, 100, 101) for y in (-1, 0, 1)]
    (tmp_path / "flat.txt").write_text("\n".join(["lon lat moho", *nodes]))
    catalog.ingest("grid", "flat.txt")
    assert "Did you mean 'flat'" in catalog.run("hk", prior_model="flatt")[-1].failed[0]
    catalog.run("hk", prior_model="flat")
    assert estimate(catalog)["moho_km"] == pytest.approx(48, abs=0.6)
    assert set(catalog.query("hk_solutions").prior_from) == {"flat"}


def test_sectors_are_stacked_apart(catalog, tmp_path):
    catalog.ingest("rf", write_traces(tmp_path / "traces", 24, shape=two_crusts))
    catalog.run("hk", sectors="NE,far:100-170,NW")
    assert estimate(catalog, "sector = 'NE'")["moho_km"] == pytest.approx(33, abs=0.3)
    row = estimate(catalog, "sector = 'far'")
    assert (row["moho_km"], row["sector_to_deg"]) == (pytest.approx(48, abs=0.3), 170)
    assert list(catalog.query("rejections").item) == ["XX.ONE a=2.5 NW"]


def test_a_maximum_on_the_edge_is_flagged(catalog, tmp_path):
    catalog.ingest("rf", write_traces(tmp_path / "traces", 12))
    catalog.run("hk", moho="20,35")
    assert estimate(catalog)["category"] == 3
    assert catalog.query("hk_solutions").on_edge[0] == 1


def test_widths_are_never_mixed_and_the_nearest_is_recorded(catalog, tmp_path):
    write_traces(tmp_path / "traces", 8, gauss=1.0)
    catalog.ingest("rf", write_traces(tmp_path / "traces", 6, gauss=3.0))
    catalog.run("hk")
    row = estimate(catalog)
    assert (row["gauss"], row["n_traces"], row["note"]) == (3, 6, "a = 3 is the nearest width")
    catalog.run("hk", gauss="1,3")
    assert list(catalog.query("crust").n_traces) == [8, 6]


def test_mdj_with_no_options():
    rfcat("ingest", "rf", real_data("mdj-rf"))
    rfcat("run", "hk")
    (row,) = json.loads(rfcat("query", "SELECT * FROM crust", "--json").stdout)
    assert (row["station"], row["category"]) == ("MDJ", 1)
    assert row["moho_km"] == pytest.approx(34.9, abs=1.0)
    assert row["vp_vs"] == pytest.approx(1.84, abs=0.04)


def test_snu_agrees_with_seispy(catalog):
    catalog.ingest("rf", real_data("snu-joint"))
    catalog.run("hk", gauss=2.5)
    assert estimate(catalog)["moho_km"] == pytest.approx(29.5, abs=1.0)
    assert estimate(catalog)["vp_vs"] == pytest.approx(1.735, abs=0.03)


def test_a_station_that_rings_is_not_trusted(catalog):
    catalog.ingest("rf", real_data("ears-rf"))
    catalog.run("hk", traces="all")
    assert estimate(catalog)["moho_km"] == pytest.approx(46.5, abs=1.0)
    assert estimate(catalog)["category"] == 3
