import analytic
import numpy as np
import pytest
from analytic import write_traces
from support import real_data

from rfcat import InputError


def odd_one_out(times, ray_parameter, number):
    trace = analytic.receiver_function(times, ray_parameter)
    return trace + 0.2 * np.sin(times) * (number == 3)


@pytest.fixture
def twelve(catalog, tmp_path):
    catalog.ingest("rf", write_traces(tmp_path / "traces", 12, shape=odd_one_out))
    return catalog


def dropped(catalog):
    rows = catalog.query("SELECT event_time, reason FROM rf_traces WHERE NOT selected")
    return {time[:10]: reason for time, reason in rows.values}


@pytest.mark.parametrize(
    "settings", [{}, {"measure": "variance-reduction", "chi": 0.5}, {"measure": "rms", "chi": 0.05}]
)
def test_the_odd_trace_is_dropped_by_each_measure(twelve, settings):
    assert twelve.query("rf_traces").selected.isna().all()
    twelve.run("select", **settings)
    assert list(dropped(twelve)) == ["2020-03-04"]
    assert "in sector SE" in twelve.query("rejections").reason.item()


def test_the_users_decisions_win_and_a_change_redoes_one_station(twelve, tmp_path):
    twelve.ingest("rf", write_traces(tmp_path / "more", 6, station="TWO"))
    decisions = tmp_path / "decisions.csv"
    decisions.write_text(
        "station,event_time,file,decision\nONE,2020-03-04 23:52,,keep\n,,ONE.2.5.0.sac,drop\n"
    )
    twelve.run("select", decisions=decisions)
    assert dropped(twelve) == {"2020-03-01": "dropped by the user"}
    decisions.write_text(decisions.read_text() + "XX.TWO,1999-01-01 00:00,,drop\n")
    report = twelve.run("hk")[-2]
    assert (len(report.computed), len(report.reused)) == (1, 1)
    assert "line 4 is about none of the station's traces" in str(report)


def test_a_bad_decision_is_refused_by_line(twelve, tmp_path):
    (tmp_path / "decisions.csv").write_text("file,decision\na.sac,keep\nb.sac,maybe\n")
    with pytest.raises(InputError, match=r"line 3.*maybe"):
        twelve.run("select", decisions="decisions.csv")


def test_where_none_is_left_the_advice_holds(twelve):
    (note,) = twelve.run("select", chi=0.9999)[-1].notes
    assert "0 of 12 traces selected" in note
    chi, count = note.split("chi=")[1].split(" would keep ")
    twelve.run("select", chi=chi)
    assert twelve.query("rf_traces").selected.sum() == int(count.split()[0].strip(","))
    twelve.run("select", chi=0.9999, share=0)
    assert twelve.query("rf_traces").selected.all()


def test_a_transverse_trace_follows_its_radial(catalog):
    catalog.ingest("rf", real_data("ears-rf"))
    catalog.run("select")
    table = catalog.query("rf_traces").pivot(
        index="event_time", columns="component", values="selected"
    )
    assert 0 < table.R.sum() < 66
    assert (table["T"] == table.R).all()


@pytest.mark.parametrize(("chi", "kept"), [(0.9, 39), (0.85, 93)])
def test_mdj_as_in_an_independent_trial(catalog, chi, kept):
    catalog.ingest("rf", real_data("mdj-rf"))
    catalog.run("select", chi=chi)
    assert catalog.query("rf_traces").selected.sum() == kept
