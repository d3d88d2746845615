import numpy as np
import pytest
from bessel import write
from support import real_data

from rfcat.formats.correlations import names_in

RAMP = np.arange(-5.0, 6.0) + 10
TEXT = "102.5 25.0 1900\n103.5 25.0 1500\n0.0 3 3\n0.5 4 2\n1.0 5 1\n"


def stored(catalog):
    (row,) = catalog.query("SELECT * FROM correlations").to_dict("records")
    return row, catalog.array(row["array_id"])


def longitudes(catalog):
    return dict(catalog.table("SELECT station_id, round(longitude, 2) FROM stations")[1])


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("COR_TA.M14A_TA.M17A.SAC", (("TA", "M14A"), ("TA", "M17A"))),
        ("Z.KMI-MC01.dat", ((None, "KMI"), (None, "MC01"))),
        ("ZZ_KMI-MC01_120d.dat", ((None, "KMI"), (None, "MC01"))),
        ("CH_SULZ_GR_BFO.sac", (("CH", "SULZ"), ("GR", "BFO"))),
        ("stack.sac", ((None, None), (None, None))),
    ],
)
def test_stations_in_the_name_of_a_file(name, expected):
    assert names_in(name) == expected


def test_a_pair_in_the_other_order_is_turned_round(catalog, tmp_path):
    catalog.ingest("correlations", write(tmp_path, RAMP, "ZED", "ABE", 111.195, user0=30.0))
    row, trace = stored(catalog)
    assert (row["station1_id"], row["station2_id"], row["n_days"]) == ("XX.ABE", "XX.ZED", 30)
    assert row["distance_km"] == pytest.approx(111.195)
    assert trace.values.tolist() == RAMP[::-1].tolist()
    assert longitudes(catalog) == {"XX.ZED": 0, "XX.ABE": 1}


@pytest.mark.parametrize(
    ("start_s", "settings", "expected"),
    [
        (0, {}, [0] * 10 + [*RAMP]),
        (-10, {}, [*RAMP] + [0] * 10),
        (-4, {}, RAMP[:9]),
        (-5.25, {}, RAMP[1:-1] + 0.25),
        (-5, {"reversed_lags": True}, RAMP[::-1]),
        (-5, {"form": "derivative"}, [*-RAMP[:5], *RAMP[5:]]),
    ],
)
def test_zero_lag_ends_up_in_the_middle(catalog, tmp_path, start_s, settings, expected):
    catalog.ingest("correlations", write(tmp_path, RAMP, b=start_s), **settings)
    trace = stored(catalog)[1]
    assert trace.values == pytest.approx(expected)
    assert trace.time_s[0] == -trace.time_s[-1]


@pytest.mark.parametrize(
    "text", [TEXT, "A title\n" + TEXT.replace(" ", ";").replace(".", ","), TEXT.replace(" ", ",")]
)
def test_text_has_the_positive_lag_first(catalog, tmp_path, text):
    (tmp_path / "A_B.dat").write_text(text)
    catalog.ingest("correlations", tmp_path / "A_B.dat", form="green", network="YN")
    row, trace = stored(catalog)
    assert row["form"] == "green"
    assert trace.values.tolist() == [1, 2, 3, 4, 5]
    assert trace.time_s.values.tolist() == [-1, -0.5, 0, 0.5, 1]
    assert longitudes(catalog) == {"YN.A": 102.5, "YN.B": 103.5}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("stack.dat", TEXT, "set `station1` and `station2`"),
        ("A_B.dat", TEXT.replace("102.5 25.0", "25.0 102.5"), "line 1: latitude 102.5"),
        ("A_B.dat", TEXT + "2.0 6 0\n", "line 6 has the time 2 after 1"),
        ("A_B.dat", TEXT.replace("4 2", "4 NaN"), "line 4 lacks a number"),
        ("A_B.dat", "102 25\n103 25\n1 2.3 0 1\n2 2.4 0 1\n", "rfcat ingest dispersion"),
    ],
)
def test_a_faulty_file_is_refused_by_name(catalog, tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    (report,) = catalog.ingest("correlations", tmp_path / name)
    assert message in report.failed[0]


def test_an_autocorrelation_is_left_out(catalog, tmp_path):
    catalog.ingest("correlations", write(tmp_path, RAMP, "A", "A", 0))
    assert "in one place" in catalog.query("SELECT reason FROM rejections").reason[0]


def test_the_network_that_aftans_header_lacks_comes_from_the_name(catalog):
    (report,) = catalog.ingest("correlations", real_data("aftan/COR_TA.M14A_TA.M17A.SAC"))
    row = stored(catalog)[0]
    assert (row["station1_id"], row["station2_id"], report.notes) == ("TA.M14A", "TA.M17A", [])
    assert row["distance_km"] == pytest.approx(223.887, rel=1e-3)
