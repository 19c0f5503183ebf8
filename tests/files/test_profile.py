"""Load profiles, as people save them."""

from pathlib import Path

import numpy as np
import pytest
from openpyxl import Workbook
from scipy.io import savemat

from cfcore.examples import FOLDER
from cfcore.files.profile import read_profile

SHARES = [0.5, 0.0, 1.0, 0.25]


@pytest.fixture
def read(tmp_path):
    def written(content, encoding="utf-8"):
        (tmp_path / "load.csv").write_bytes(content.encode(encoding))
        return read_profile(str(tmp_path / "load.csv")).load.tolist()

    return written


@pytest.mark.parametrize(
    "content",
    [
        "40\n0\n80\n20\n",
        "40,0,80,20",
        "Load\r\n0.5\r\n0\r\n1\r\n0.25\r\n",
        "0,40\n1,0\n2,80\n3,20\n",
        "hour,load\n0,40\n6,0\n12,80\n18,20\n",
        "load,hour\n40,12\n0,18\n80,0\n20,6\n",
        "Traffic on Monday\n\nStunde;Last\n1;0,5\n2;0\n3;1,0\n4;0,25\n",
        "00:00,50%\n06:00,0%\n12:00,100%\n18:00,25 %\n",
        "time\tload (%)\n12:00 AM\t50\n6:00 AM\t0\n12:00 PM\t100\n6:00 PM\t25\n",
        ",time,load\n0,2024-1-1 00:00,4\n1,2024-1-1 06:00,0\n2,2024-1-1 12:00,8\n3,2024-1-1 18:00,2\n",
        "hour,0,1,2,3\nload,40,0,80,20\n",
        "hour,0,6,12,18\nload,40,0,80,20\n",
        "night,40\nmorning,0\nnoon,80\nevening,20\nTotal,140\n",
        "time,load\nhh:mm,Mbit/s\n00:00,40\n06:00,0\n12:00,80\n18:00,20\n",
        "hour,load\nh,%\n0,40\n6,0\n12,80\n18,20\n",
        'hour,load\n0,"1,600.0"\n6,0.0\n12,"3,200.0"\n18,800.0\n',
        "hour;load\n0;2\xa0000\xa0000\n6;0\n12;4 000 000\n18;1'000'000\n",
        "hour;load\n0;2,250\n6;0\n12;4,500\n18;1,125\n",
        "hour;load\n0;2.000.000\n6;0\n12;4.000.000\n18;1.000.000\n",
        "2024-01-01,\ntime,load\n00:00,40\n06:00,0\n12:00,80\n18:00,20\n",
        "slot,load\n4,20\n3,80\n2,0\n1,40\n",
    ],
)
def test_tables(read, content):
    assert read(content) == read(content, "utf-16") == read(content, "utf-8-sig") == SHARES


def test_lists_arrays_and_workbooks(tmp_path):
    np.save(tmp_path / "load.npy", SHARES)
    savemat(tmp_path / "load.mat", {"traffic": SHARES, "other": [1, 2]})
    book = Workbook()
    for row in [("hour", "load"), *enumerate(SHARES)]:
        book.active.append(row)
    book.save(tmp_path / "load.xlsx")
    files = [str(tmp_path / name) for name in ("load.npy", "load.mat:traffic", "load.xlsx")]
    for place in ["2,0,4,1", "[50%, 0%, 100%, 25%]", *files]:
        assert read_profile(place).load.tolist() == SHARES, place


def test_a_load_that_rises_by_one_is_not_the_hour(read):
    assert read("1\n2\n3\n4\n") == read("0,1\n1,2\n2,3\n3,4\n") == [0.25, 0.5, 0.75, 1]


@pytest.mark.parametrize(
    ("heading", "times", "hours", "clock"),
    [
        ("time", "08:00 08:15 08:30 08:45", 0.25, 8),
        ("time", "22:00 23:00 00:00 01:00", 1, 22),
        ("time", "12AM 12PM 12AM 12PM", 12, 0),
        ("time", "2024-02-28T12:00 2024-02-29T00:00 2024-02-29T12:00 2024-03-01T00:00", 12, 12),
        ("date", "30.01.2024 31.01.2024 01.02.2024 02.02.2024", 24, 0),
        ("date", "1/2/2024 1/3/2024 1/4/2024 1/5/2024", 24, 0),
        ("date,hour", "2024-01-01,6 2024-01-01,18 2024-01-02,6 2024-01-02,18", 12, 6),
        ("time", "2024-1-1T00:00+01:00 2024-1-1T01:00+01:00 2024-1-1T02:00+01:00 2024-1-1T03:00+01:00", 1, 0),
        ("hour", "0 1 2 3", 1, 0),
        ("minute", "30 60 90 120", 0.5, 0.5),
        ("unix_time", "1704067200 1704070800 1704074400 1704078000", 1, 0),
        ("time_s", "0 900 1800 2700", 0.25, 0),
        ("day,hour", "1,6 1,18 2,6 2,18", 12, 6),
        ("slot", "1 2 3 4", 6, None),
    ],
)
def test_the_times_give_the_periods_in_either_order(tmp_path, heading, times, hours, clock):
    rows = [f"{time},{load}" for time, load in zip(times.split(), SHARES, strict=True)]
    for order in (1, -1)[: 2 - times.startswith("12AM")]:  # half days run the same backwards
        (tmp_path / "a.csv").write_text("\n".join([f"{heading},load", *rows[::order]]))
        found = read_profile(str(tmp_path / "a.csv"))
        assert (found.load.tolist(), found.hours, found.clock) == (SHARES, hours, clock)


def test_times_may_run_across(tmp_path):
    (tmp_path / "a.csv").write_text("time,03:00,02:00,01:00,00:00\nload,20,80,0,40\n")
    found = read_profile(str(tmp_path / "a.csv"))
    assert (found.load.tolist(), found.hours) == (SHARES, 1)


def test_a_row_for_each_day_is_several_days_but_a_row_for_each_zone_is_not():
    cases = Path(__file__).parent / "cases"
    found = read_profile(str(cases / "profile_day_per_row.csv"))
    assert (found.load.size, found.hours, found.load[6]) == (18, 4, 48 / 98)
    with pytest.raises(ValueError, match="its times repeat"):
        read_profile(f"{cases / 'profile_zones.csv'}:load")


def test_the_example():
    load = read_profile(str(FOLDER / "daily_load.csv")).load
    assert (load.size, load.argmin(), load.argmax(), load[0]) == (24, 5, 21, 0.72)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("hour,load\n0,40\n1,\n2,80\n", "row 3, column load is no load"),
        ("40\n-1\n80\n", "row 2, column 1 is no load"),
        ("hour,load\n0,40\n1,busy\n2,80\n", "row 3, column load holds 'busy'"),
        ("hour,load\n0,40\n1,10\n3,80\n", "Periods must be equal"),
        ("hour,mon,tue\n0,4,5\n1,2,3\n2,8,9\n", "has 2 columns that could be the load"),
        ("hour\n0\n6\n", "has 0 columns that could be the load"),
        ("00:00,#REF!\n06:00,5\n12:00,7\n", "row 1, column 2 holds '#REF!'"),
        ("time,load\n00:00,\n06:00,5\n12:00,7\n", "row 2, column load is no load"),
        ("period,load\nnight,oops\nnoon,5\nevening,7\n", "row 2, column load holds 'oops'"),
        ("load\nbusy\n5\n7\n", "row 2, column load holds 'busy'"),
        ("time,load\n00:00,4\nnoon,5\n16:00,7\n", "are not all times"),
        ("time,load\n00:00,4\n06:00,5\n06:00,5\n12:00,7\n", "Periods must be equal"),
        ("time,load\n0,4\n900,5\n1800,7\n", "its times have no unit"),
        ("950\n1.200\n800\n", "holds 1.200 among loads of hundreds"),
        ('hour,load\n0,"1,600"\n6,0\n12,"3,200"\n18,800\n', "holds 1.600 among loads of hundreds"),
        ("Last\n1,5\n2,5\n3,0\n", "one column with decimal commas"),
        ("0\n0\n0\n", "0 in every period"),
        ("", "holds no numbers"),
    ],
)
def test_what_is_no_profile_is_named(read, content, message):
    with pytest.raises(ValueError, match="load.csv.*" + message):
        read(content)
