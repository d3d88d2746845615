"""Recipes, parameters and the command line."""

import json
import shutil
from pathlib import Path

import pytest
from analytic import write_traces
from support import rfcat

from rfcat import InputError

SOURCE = '[[source]]\nname = "mine"\nkind = "rf"\npath = "traces"\ncitation = "Unpublished"\n'
HK = '[[step]]\nname = "hk"\nbootstrap = 10\nmoho = [25, 50]\n'


@pytest.fixture
def study(tmp_path):
    write_traces(tmp_path / "traces", 6, "ONE")
    write_traces(tmp_path / "traces", 6, "TWO", first=20)
    return tmp_path / "rfcat.toml"


def rows(sql, *options):
    return json.loads(rfcat("query", sql, "--json", *options).stdout)


def test_the_catalogue_follows_the_recipe(study):
    study.write_text(SOURCE + HK + HK + 'stations = ["TWO"]\nvp = 6.0\n')
    rfcat("build")
    one, two = rows("SELECT moho_km FROM crust ORDER BY station")
    assert two["moho_km"] < one["moho_km"] - 1
    assert rows("SELECT citation FROM sources") == [{"citation": "Unpublished"}]
    before = Path("catalog.db").read_bytes()
    assert "computed" not in rfcat("build").output
    assert Path("catalog.db").read_bytes() == before

    for file in Path("traces").glob("TWO*"):
        file.unlink()
    rfcat("build")
    assert rows("SELECT station FROM crust") == [{"station": "ONE"}]
    study.write_text(SOURCE)
    rfcat("build")
    assert rows("crust") == []
    assert len(rows("estimates")) == 2


def test_what_was_added_by_hand_stays_and_is_kept_up_to_date(study, tmp_path):
    study.write_text(SOURCE)
    rfcat("ingest", "rf", write_traces(tmp_path / "own", 6, "OWN", first=50))
    rfcat("run", "hk", "--set", "bootstrap=0")
    rfcat("build")
    assert {row["station"] for row in rows("crust")} == {"OWN", "ONE", "TWO"}


def test_a_source_out_of_reach_is_an_error_and_loses_nothing(study):
    study.write_text(SOURCE + HK)
    rfcat("build")
    shutil.move("traces", "unplugged")
    assert "no file or folder" in rfcat("build", ok=False).stderr
    assert len(rows("crust")) == 2


def test_a_study_can_be_moved(study, tmp_path):
    study.write_text(SOURCE.replace('"traces"', '"traces/*.sac"') + HK)
    rfcat("build")
    (tmp_path / "elsewhere").mkdir()
    for name in ("rfcat.toml", "catalog.db", "traces"):
        shutil.move(name, "elsewhere")
    assert "hk: 2 up to date" in rfcat("build", "elsewhere/rfcat.toml").output


@pytest.mark.parametrize(
    ("recipe", "message"),
    [
        (
            SOURCE + HK + "wieghts = [1, 1, 1]",
            "step hk: Unknown key 'wieghts'. Did you mean 'weights'",
        ),
        (SOURCE.replace("citation", "citaton"), "Did you mean 'citation'"),
        (SOURCE.replace("[[source]]", "[[sources]]"), "Did you mean 'source'"),
        (SOURCE.replace("[[source]]", "[source]"), "in double brackets"),
        (SOURCE.replace('"rf"', '"waveform"'), "Did you mean 'waveforms'"),
        (SOURCE + HK + "vp = 6300", "Cannot set vp to 6300: it must be at most 9"),
        ("[[source]]\nkind = 'rf'", "needs `path"),
        ("title = ", "not valid TOML"),
        (SOURCE + HK + HK, "listed twice"),
    ],
)
def test_a_mistake_in_the_recipe_is_named_before_anything_is_written(study, recipe, message):
    study.write_text(recipe)
    assert message in rfcat("build", ok=False).stderr
    assert not Path("catalog.db").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("run", "hkk"), "Did you mean 'hk'"),
        (("run", "hk", "--set", "vpp=6"), "Did you mean 'vp'"),
        (("run", "hk", "--set", "vp=fast"), "it must be a number"),
        (("run", "hk", "--set", "vp=nan"), "it must be a number"),
        (("run", "hk", "--set", "vp"), "KEY=VALUE"),
        (("run", "hk", "--set", "moho=50,20"), "must rise"),
        (("run", "hk", "--set", "moho=50"), "takes 2 values"),
        (("run", "hk", "--set", "moho_step=1e-6"), "too many"),
        (("run", "hk", "--set", "sectors=north"), "not a sector"),
        (("run", "hk", "--station", "ONF"), "Did you mean 'ONE'"),
        (("ingest", "rf", "absent"), "no file or folder absent"),
        (("query", "SELECT depth FROM crust"), "no such column"),
        (("query", "DELETE FROM current_runs"), "cannot change"),
        (("query", "crsut"), "Did you mean 'crust'"),
        (("query", "crust", "--release", "v9"), "Unknown release"),
        (("query", "crust", "--db", "absent.db"), "no catalogue at"),
        (("query", "crust", "--db", "traces/ONE.2.5.0.sac"), "not an rfcat catalogue"),
    ],
)
def test_a_mistake_on_the_command_line_is_named(study, words, message):
    rfcat("ingest", "rf", "traces")
    assert message in rfcat(*words, ok=False).stderr


def test_query_prints_tables_csv_and_json(study, monkeypatch):
    monkeypatch.setenv("RFCAT_DB", "other.db")
    rfcat("ingest", "rf", "traces")
    sql = "SELECT station, elevation_m, note FROM stations WHERE station = :code"
    assert rows(sql, "--set", "code=ONE") == [{"station": "ONE", "elevation_m": 250, "note": None}]
    words = "query", sql, "--set", "code=TWO", "--db", "other.db"
    assert rfcat(*words, "--csv").stdout == "station,elevation_m,note\nTWO,250.0,\n"
    assert rfcat(*words).stdout.splitlines()[2].split() == ["TWO", "250"]


def test_help_lists_plugins_and_their_parameters():
    assert "H–κ stacking" in rfcat("run", "--help").output
    assert "vp=6.3" in rfcat("run", "hk", "--help").output
    assert "dialect=none" in rfcat("ingest", "rf", "--help").output


def test_status_counts_files_that_have_changed(study):
    rfcat("ingest", "rf", "traces")
    Path("traces/ONE.2.5.0.sac").write_text("edited")
    Path("traces/ONE.2.5.1.sac").unlink()
    assert rfcat("status").output.splitlines()[-1].split() == ["traces", "rf", "12", "0", "1", "1"]


def test_the_api_gives_other_libraries_objects(study, catalog):
    catalog.ingest("rf", "traces")
    assert catalog.geoquery("stations").geometry.x.tolist() == [100, 100]
    assert len(catalog.receiver_functions("TWO", back_azimuth_deg=45)) == 3
    with pytest.raises(InputError, match="Did you mean 'gauss'"):
        catalog.receiver_functions(gaus=2.5)


def test_a_command_lays_its_settings_over_the_recipes_until_the_next_build(study):
    def settings():
        names = "parameters ->> 'vp' AS vp, parameters ->> 'seed' AS seed"
        found = rows(f"SELECT {names} FROM crust JOIN runs ON id = run_id ORDER BY station")
        return [(row["vp"], row["seed"]) for row in found]

    study.write_text(f'catalog = "own.db"\n{SOURCE}{HK}vp = 6.1\n{HK}stations = ["TWO"]\nvp = 6\n')
    rfcat("build")
    rfcat("run", "hk", "--set", "seed=1")
    assert settings() == [(6.1, 1), (6, 1)]
    rfcat("run", "hk", "--station", "ONE", "--set", "seed=2")
    assert settings() == [(6.1, 2), (6, 1)]
    rfcat("build")
    assert settings() == [(6.1, 0), (6, 0)]
    assert not Path("catalog.db").exists()


def test_a_recipe_takes_over_files_that_were_ingested_by_hand(study):
    rfcat("ingest", "rf", shutil.copytree("traces", "first"))
    study.write_text(SOURCE)
    rfcat("build")
    assert rows("SELECT source, count(*) AS n FROM rf_traces") == [{"source": "mine", "n": 12}]
