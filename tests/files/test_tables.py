"""Text and workbooks, as people and programs write them."""

import gzip
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import cfcore as cf
from cfcore.files import errors, read

LOSS = np.array([[80.5, 91.25, 102.0], [99.5, 70.75, 88.0], [110.0, 95.5, 77.25], [85.5, 86.5, 120.5]])
APS, USERS = ["Süd", "AP 1", "007", "Roof, west"], ["Zoë", "b", "UE-3"]
NAMED = pd.DataFrame(LOSS, index=APS, columns=USERS)


def text(delimiter=",", decimal=".", sign=""):
    return "".join(delimiter.join(f"{sign}{x}".replace(".", decimal) for x in row) + "\n" for row in LOSS)


@pytest.fixture
def reading(tmp_path):
    def from_content(content, unit="loss-db", name="gains.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(path, unit=unit, **options)

    return from_content


def loss(found):
    with np.errstate(divide="ignore"):
        return -10 * np.log10(found.network.gain)


PLAIN = {
    "clean": text(),
    "bom": text().encode("utf-8-sig"),
    "utf-16": text("\t").encode("utf-16"),
    "utf-16 without a mark": text("\t").encode("utf-16-be"),
    "utf-32": text().encode("utf-32"),
    "crlf": text().replace("\n", "\r\n"),
    "cr": text().replace("\n", "\r"),
    "semicolons": text(";", ","),
    "tabs and decimal commas": text("\t", ","),
    "quoted decimal commas": pd.DataFrame(LOSS).to_csv(decimal=",", header=False, index=False),
    "comma and space": text(", "),
    "comma and tab": text(",\t"),
    "trailing delimiter": text().replace("\n", ",\n"),
    "margin": "".join(f",{line}\n" for line in text().split()),
    "matlab -ascii": "".join("".join(f"{x:16.7e}" for x in row) + "\n" for row in LOSS),
    "excel's hint": "sep=;\n" + text(";"),
    "title": "Path loss\n" + text(),
    "title with a comma": "Path loss, dB\n\n" + text(),
    "padded title": "Path loss;;\n;;\n" + text(";", ","),
    "title with numbers": "Path loss of 4 APs at 3.5 GHz\n" + text(" "),
    "long title": "Path loss of the campus in spring\n" + text("\t").replace("\t", "  "),
    "comments": "# 4 3\n" + text(" ") + "# end\n",
    "empty rows": "\n" + text().replace("\n", "\n,,\n\n"),
    "pandas": pd.DataFrame(LOSS).to_csv(),
    "pandas without index": pd.DataFrame(LOSS).to_csv(index=False),
    "pandas without header": pd.DataFrame(LOSS).to_csv(header=False),
    "pandas with a title": "Campus\n" + pd.DataFrame(LOSS).to_csv(sep=";", decimal=","),
    "pandas with a named index": pd.DataFrame(LOSS).rename_axis("mast").to_csv(),
    "all numbers": "0,0,1,2\n" + pd.DataFrame(LOSS).to_csv(header=False),
    "gzip": gzip.compress(text().encode()),
    "json": str(LOSS.tolist()),
}


@pytest.mark.parametrize("form", PLAIN)
def test_each_form_gives_the_clean_files_gains(form, reading):
    found = reading(PLAIN[form], name="GAINS.CSV")
    assert loss(found) == pytest.approx(LOSS)
    assert found.ap_names == found.user_names == []


WITH_NAMES = {
    "pandas": NAMED.to_csv(),
    "cp1252": NAMED.to_csv(sep=";", decimal=",").encode("cp1252"),
    "utf-16": NAMED.to_csv(sep="\t").encode("utf-16"),
    "spaces": NAMED.rename_axis("AP").to_csv(sep=" "),
    "a line break in a cell": NAMED.rename_axis("Access\npoint").to_csv(),
    "r": NAMED.to_csv(index_label=False),
    "preamble": "Survey\nFrequency,3.5\n\n" + NAMED.to_csv(),
    "units": NAMED.to_csv().replace("\n", "\n,dB,dB,dB\n", 1),
    "remarks and a total": NAMED.assign(Remarks="ok").to_csv() + "Mean,1,2,3,\n",
    "names last": NAMED.assign(AP=APS).to_csv(index=False),
}


@pytest.mark.parametrize("form", WITH_NAMES)
def test_names_are_kept(form, reading):
    found = reading(WITH_NAMES[form])
    assert loss(found) == pytest.approx(LOSS)
    assert (found.ap_names, found.user_names) == (APS, USERS)


def test_numeric_names_are_kept_or_asked_about(reading):
    assert reading(pd.DataFrame(LOSS, [5, 7, 9, 11], [1, 2, 3]).to_csv()).ap_names == ["5", "7", "9", "11"]
    assert reading(NAMED.set_axis([71, 72, 75], axis=1).round().to_csv()).user_names == ["71", "72", "75"]
    with pytest.raises(ValueError, match="row 1 is unlike gains"):
        reading("71,72,75\n" + text())
    assert loss(reading("71,72,75\n" + text(), header=True)) == pytest.approx(LOSS)
    assert loss(reading("71,72,75\n" + text(), ignore_rows="none"))[0] == pytest.approx([71, 72, 75])


def test_another_code_page_can_be_named(reading):
    content = NAMED.set_axis(list("абвг")).set_axis(list("где"), axis=1).to_csv().encode("cp1251")
    assert reading(content, encoding="cp1251").ap_names == list("абвг")


def test_a_unicode_minus_and_minus_infinity(reading):
    found = reading(text(";", ",", "−").replace("−80,5", "-Inf"), unit="db")
    assert loss(found) == pytest.approx(np.where(LOSS == 80.5, np.inf, LOSS))


@pytest.mark.parametrize("blank", ["NaN", "", "n.h."])
def test_an_ap_or_user_that_is_never_heard_keeps_its_place(blank, reading):
    table = NAMED.copy()
    table.iloc[0], table.iloc[:, -1] = np.nan, np.nan
    for labels in (True, False) if blank else (True,):
        found = reading(table.to_csv(na_rep=blank, header=labels, index=labels), missing=blank or "nan")
        assert loss(found) == pytest.approx(table.fillna(np.inf).to_numpy())


def test_python_is_warned_of_what_was_skipped(reading, tmp_path):
    assert reading(text()).notes == []
    reading("Path loss\n" + text())
    with pytest.warns(UserWarning, match="Skipped as a title, a comment or units: row 1"):
        cf.read_network(tmp_path / "gains.csv", unit="loss-db")


@pytest.mark.parametrize("code", [100, -101])
def test_a_survey_of_received_power(code, reading):
    rss = np.hstack([20 - LOSS.T, np.full((3, 300), code)])
    table = pd.DataFrame(rss, columns=[f"WAP{m:03}" for m in range(304)])
    table.insert(2, "TIMESTAMP", [1371713733, 1371713691, 1371714095])
    table = table.assign(LONGITUDE=-7541.26, FLOOR=2, when="2024-03-01 10:00")
    options = {"unit": "rss-dbm", "tx_dbm": 20}
    with pytest.raises(ValueError, match=f"missing='{code}'"):
        reading(table.to_csv(index=False), **options)
    expected = np.vstack([LOSS, np.full((300, 3), np.inf)])
    found = reading(table.to_csv(index=False), missing=code, **options)
    assert loss(found) == pytest.approx(expected)
    assert "TIMESTAMP, LONGITUDE, FLOOR, when" in found.notes[0]
    bare = table.to_csv(index=False, header=False)
    options["users_in"] = "rows"
    with pytest.raises(ValueError, match="(?s)column 3 .*ignore_columns="):
        reading(bare, missing=code, **options)
    assert loss(reading(bare, missing=code, ignore_columns="3,306-307", **options)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("content", "unit", "message"),
    [
        (text(), None, "row 1, column 1 holds 80.5.*unit='loss-db'"),
        (text(sign="-"), None, "unit='db'.*unit='rss-dbm', tx_dbm=..."),
        (text(), "db", "unit='loss-db'"),
        (text(sign="-"), "loss-db", "unit='db'"),
        ("0.5,3000\n12,0.01", None, "over_noise=True"),
        ("1e-9,2e-9\n-1,3e-9", None, "row 2, column 1 holds -1.*missing='-1'"),
        ("1e-9,2e-9\ninf,3e-9", "linear", "row 2, column 1 holds inf"),
        ("-80,0\n-90,-70", "db", "row 1, column 2 holds 0.*missing='0'"),
        (text().replace("70.75,88.0", "70.75"), "loss-db", "row 2, column 3 is empty.*too short"),
        (text().replace("70.75", "70,75"), "loss-db", "row 1, column 4 is empty.*too long"),
        (text().replace("70.75", "7O.75"), "loss-db", "row 2, column 2 holds '7O.75'"),
        (text().replace("80.5", "oops"), "loss-db", "row 1, column 1 holds 'oops'"),
        (text().replace("91.25", "9_1"), "loss-db", "row 1, column 2 holds '9_1'"),
        (text().replace("70.75", ""), "loss-db", "row 2, column 2 is empty.*missing='nan'"),
        (text().replace("80.5", ""), "loss-db", "row 1, column 1 is empty"),
        (text(";").replace("70.75", "1,234"), "loss-db", "row 2, column 2 holds 1.234"),
        ("1e-5+2e-5i,3e-5-1e-6i\n1e-5+2e-5i,1e-6i", None, "holds no numbers"),
        ("1e-5,3e-5\n1e-5,(1e-6+2e-6j)", None, "row 2, column 2 holds .*not a number"),
        ("ap,user,loss\n1,1,80\n,2,90", "loss-db", "row 3, column ap names nobody"),
        ('"a,1e-9\nb,2e-9', None, "row 1 opens a quotation mark"),
        ("A,-80,,\nB,-90,-60,-70\nC,-91,-61,-71", "db", "row 1, column 3 is empty"),
        ("-80 -90\n-70\t-60", "db", "row 1, column 1 holds '-80 -90'"),
        ("", None, "no numbers"),
        ("a,b\n", None, "no numbers"),
        ("# name: a\n# type: matrix\n# rows: 2\n# columns: 2\n1 2", None, "cut short"),
        (b"PAR1\x15\x04", None, "Parquet.*to_csv"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(200)), None, "a picture"),
    ],
)
def test_what_cannot_be_read_is_named(content, unit, message, reading):
    with pytest.raises(ValueError, match=f"(?s)gains.csv: .*{message}"):
        reading(content, unit=unit)


def test_a_workbook(tmp_path):
    path = tmp_path / "GAINS.XLSX"
    with pd.ExcelWriter(path.open("wb"), engine="openpyxl") as book:
        pd.DataFrame({"Read me": ["Measured in spring"]}).to_excel(book, sheet_name="About", index=False)
        NAMED.to_excel(book, sheet_name="Loss", startrow=2, startcol=1)
    found = read(path, unit="loss-db")
    assert loss(found) == pytest.approx(LOSS)
    assert (found.ap_names, found.user_names, found.part) == (APS, USERS, "Loss")

    book = openpyxl.load_workbook(path.open("rb"))
    book.copy_worksheet(book["Loss"])["D5"] = "?"
    book.save(path)
    with pytest.raises(ValueError, match="sheets About, Loss, Loss Copy"):
        read(path, unit="loss-db")
    with pytest.raises(ValueError, match="row 5, column b"):
        read(path, unit="loss-db", variable="Loss Copy")


def test_tables_beyond_the_limit_are_refused_before_they_are_unpacked(tmp_path, reading, monkeypatch):
    monkeypatch.setattr(errors, "TABLE_BYTES", 10_000)
    for content in (text() * 1000, gzip.compress(text().encode() * 1000)):
        with pytest.raises(ValueError, match="too large: the limit is 10,000 bytes"):
            reading(content)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 20_000)
    with pytest.raises(ValueError, match="too large"):
        read(tmp_path / "big.xlsx")


@pytest.mark.parametrize(
    ("users", "kept"),
    [("0:2", [0, 1]), ("1-2", [1, 2]), ("::2", [0, 2]), ("UE-3,Zoë", [2, 0]), (1, [1]), (slice(1, 9), [1, 2]),
     (range(2), [0, 1]), (np.array([True, False, True]), [0, 2])],
)  # fmt: skip
def test_a_subset_takes_its_names_and_targets_along(users, kept, reading):
    found = reading(NAMED.to_csv(), users=users, se_target=[1, 2, 3])
    assert loss(found) == pytest.approx(LOSS[:, kept])
    assert found.user_names == [USERS[k] for k in kept]
    assert found.network.se_target.tolist() == [k + 1 for k in kept]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"users": "0:4"}, "not among its 3 users"),
        ({"users": [-1]}, "not among"),
        ({"users": [1, 1]}, "more than once"),
        ({"users": []}, "nobody"),
        ({"unit": "dB"}, "unit must be one of"),
        ({"unit": "rss-dbm", "users_in": "rows"}, "tx_dbm"),
        ({"tx_dbm": 20}, "unit='rss-dbm'"),
        ({"variable": "beta"}, "no variable"),
        ({"drop": 2}, "has no drop 2"),
        ({"ignore_columns": "time"}, "no column 'time'"),
        ({"antennas": 4}, "antennas is a keyword of neither"),
    ],
)
def test_bad_options(options, message, reading):
    with pytest.raises(ValueError, match=message):
        reading(text(), **options)
