import pytest

from rbi_engine.management_audit import AUDIT_POINTS
from tests.plant.plants import BOTTOM, component, errors, plant, warnings

RISING = ["L L L L M", "L L L M M", "L L M M MH", "L M M MH H", "M M MH H H"]
POINTS = [60, 70, 90, 70, 70, 80, 90, 110, 50, 60, 70, 40, 30]


def test_the_defaults():
    found = plant()
    assert (found.timezone.key, found.currency, found.date_order, found.categories) == (
        "UTC",
        "USD",
        None,
        "2016",
    )
    assert found.matrix[2] == ("low", "low", "medium", "medium-high", "high")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_the_file_as_any_editor_saves_it(encoding, line_end):
    lines = [
        'Name = "Raffinerie Süd"',
        'timezone = "europe/berlin"',
        "categories\N{NO-BREAK SPACE}= 2008",
        "[Defaults]",
        "PWHT = true",
    ]
    found = plant(toml=line_end.join(lines).encode(encoding))
    assert (found.name, found.timezone.key, found.categories) == ("Raffinerie Süd", "Europe/Berlin", "2008")
    assert found.components["v-1"].pwht


@pytest.mark.parametrize("rows", [RISING, RISING[::-1], [row.lower().split() for row in RISING]])
def test_a_grid_either_way_up(rows):
    matrix = plant(toml=f"matrix = {rows}").matrix
    assert (matrix[0][4], matrix[4][2]) == ("medium", "medium-high")


@pytest.mark.parametrize(
    ("toml", "expected"),
    [
        ("name = Plant", "line 1: this is not valid TOML"),
        ("\ntimezone = 'Europe/Olso'", "line 2: timezone: 'Europe/Olso' is not a time zone"),
        ("timezone = '../../etc'", "is not a time zone"),
        ("categories = 2020", "categories: '2020' is not one of 2016, 2008"),
        ("matrix = ['L L L L L']", "five rows of five"),
        ("df_target = 100", "belongs under [defaults]"),
        ("[defaults]\ntimezone = 'UTC'", "line 2: defaults.timezone: this is a setting of the plant"),
        ("[defaults]\ncomponent = 'A'", "a name of its own"),
        ("[defaults]\nhtha_df = nan", "defaults.htha_df: 'nan' is not a number"),
        ("[defaults]\nhtha_df = [1]", "a single text, number or date"),
        ("[defaults]\ncladding_thickness = 3", "no unit is given"),
        (
            "[defaults]\nfill_height_m = 3\nfill_height_ft = 10",
            "line 3: defaults.fill_height_ft: fill_height_m is given twice",
        ),
        ("[defaults]\nmanagement_score = [1, 2]", "13 categories, not 2"),
        (
            f"[defaults]\nmanagement_score = {[71, *POINTS[1:]]}",
            "leadership_and_administration must be from 0 to 70",
        ),
        ("[defaults.management_score]\ntraining = 90", "audits is missing"),
        ("[alerts]\nto = 'nobody'", "line 2: alerts.to[1]: 'nobody' is not an email address"),
        ("[alerts.short_life]\nyears = -1", "line 2: alerts.short_life.years: it must be greater than 0"),
        ("alerts = 3", "it must be a table"),
        ("[[mqtt]]\ntopic = 'a'\n[[mqtt]]\ntopic = ''", "line 4: mqtt[2].topic: the topic is empty"),
    ],
)
def test_an_error_names_its_key(toml, expected):
    [error] = errors(toml=toml)
    assert error.startswith("plant.toml")
    assert expected in error


@pytest.mark.parametrize(
    ("toml", "expected"),
    [
        (
            "timzone = 'UTC'",
            "line 1: unknown key timzone, so its value is not used; did you mean 'timezone'?",
        ),
        ("[defaults]\ndf_targt = 5", "did you mean 'df_target'?"),
        ("[alerts.short_life]\nyaers = 5", "unknown key alerts.short_life.yaers"),
        ("[[alerts.routes]]\nto = 'a@b.example'\nunits = 'Crude'", "no component is in 'Crude'"),
        (f"matrix = {['H L L L M', *RISING[1:]]}", "the level falls"),
    ],
)
def test_what_has_no_effect_warns(toml, expected):
    [warning] = warnings(toml=toml)
    assert expected in warning


def test_an_unknown_key_never_shows_its_value():
    assert "hunter2" not in warnings(toml="smtp_password = 'hunter2'")[0]


def test_tank_prices_in_another_currency_warn():
    assert "US dollars" in warnings(BOTTOM, toml="currency = 'nok'")[0]


def test_a_file_that_cannot_be_read_does_not_make_its_defaults_missing():
    assert len(errors({"in_service": None}, toml="[defaults\nin_service = 2005-01-01")) == 1


def test_alert_choices_in_any_case():
    policy = plant(toml="[Alerts.Risk-Level-Up]\nseverity = 'Critical'\nat_least = 'Medium High'").alerts
    assert (policy.risk_level_up.severity, policy.risk_level_up.at_least) == ("critical", "medium-high")


def test_the_management_score_from_the_audit():
    assert (len(AUDIT_POINTS), sum(AUDIT_POINTS.values())) == (13, 1000)
    table = "\n".join(
        f"'{name.title()}' = {points}" for name, points in zip(AUDIT_POINTS, POINTS, strict=True)
    )
    assert component(toml=f"[defaults.management_score]\n{table}").management_score == 890
    assert component(toml=f"[defaults]\nmanagement_score = {POINTS}").management_score == 890
    assert component({"management_score": " + ".join(map(str, POINTS))}).management_score == 890
