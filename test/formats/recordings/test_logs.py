"""Text logs: mall traces and GetSensorData."""

import csv
import gzip
import io
import lzma
import re

import pytest

from indoor_loc.events import BleScan, Waypoint
from indoor_loc.loading import read_recording
from indoor_loc.support.errors import IndoorLocError

MALL = """\
#\tSiteName:Test\tFloorName:B1
1600000000040\tTYPE_ACCELEROMETER\t0.5\t0.25\t9.75\t3
1600000000020\tTYPE_ACCELEROMETER\t0.0\t0.0\t9.5\t3
1600000000020\tTYPE_GYROSCOPE\t0.0\t0.0\t0.5\t3
1600000000020\tTYPE_MAGNETIC_FIELD\t0.0\t20.0\t-40.0\t3
1600000000020\tTYPE_ROTATION_VECTOR\t0.0\t0.0\t0.6\t3
1600000000030\tTYPE_SOMETHING_NEW\t1
1600000000000\tTYPE_WAYPOINT\t12.5\t30.25
1600000001500\tTYPE_BEACON\tUUID\t1\t2\t-59\t-80\t7.5\tAA:00:00:00:00:09\t1600000001500
1600000002000\tTYPE_WIFI\tCafé\taa:00:00:00:00:01\t-50\t2412\t1600000001000
1600000002000\tTYPE_WIFI\t\tAA-00-00-00-00-02\t-75\t5180\t1599999990000
"""
GET_SENSOR_DATA = """\
% 'ACCE;AppTimestamp(s);SensorTimestamp(s)'
ACCE;0.100;500.000;0.0;0.0;9.5;3
ACCE;0.150;500.020;0.5;0.25;9.75;3
ACCE;0.151;500.040;0.5;0.25;9.75;3
PRES;0.200;500.100;1001.25;3
GNSS;0.500;1600000000.0;48.5;9.25;300.0;0.0;6.0;0.0;9;7
POSI;1.000;1;48.5;9.25;-2;100
WIFI;2.000;900.000;Café;"<b>";aa:00:00:00:00:01;2412;-50
WIFI;2.000;897.000;;aa:00:00:00:00:02;5180;-75
"""


def read(tmp_path, content):
    path = tmp_path / "walk.dat"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_recording(path)


def test_a_mall_trace(tmp_path):
    recording = read(tmp_path, MALL)
    magnetic, first, second, scan = (e for e in recording.events() if not isinstance(e, BleScan))
    assert magnetic.field_t == pytest.approx((0, 20e-6, -40e-6))
    assert first == (1600000000.02, (0, 0, 9.5), (0, 0, 0.5), (0, 0, 0.6, 0.8))
    assert second.acceleration == (0.5, 0.25, 9.75)
    assert (scan.ids, scan.names) == (("aa:00:00:00:00:01", "aa:00:00:00:00:02"), ("Café", ""))
    assert ((scan.t - scan.last_seen).tolist(), scan.rssi_dbm.tolist()) == ([1, 12], [-50, -75])
    assert (recording.ble[0].ids, recording.ble[0].rssi_dbm.tolist()) == (("aa:00:00:00:00:09",), [-80])
    assert (recording.truth, recording.warnings) == ([Waypoint(1600000000.0, "B1", 12.5, 30.25)], [])


def test_a_get_sensor_data_log(tmp_path):
    recording = read(tmp_path, GET_SENSOR_DATA)
    assert recording.accelerometer.t == pytest.approx([0.10, 0.12, 0.14], abs=1e-4)
    assert recording.barometer.values.tolist() == [[100125]]
    assert recording.gnss.values.tolist() == [[48.5, 9.25, 6]]
    assert recording.truth == [Waypoint(1.0, "-2", 9.25, 48.5, geographic=True)]
    (scan,) = recording.wifi
    assert (scan.names, scan.last_seen.tolist()) == (('Café;"<b>"', ""), [2, -1])


@pytest.mark.parametrize("text", [MALL, GET_SENSOR_DATA], ids=["mall", "get_sensor_data"])
@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("latin-1"),
        lambda text: text.replace("\n", "\r\n\r\n"),
        lambda text: text.rstrip("\n"),
        lambda text: "My walk\n" + text,
        lambda text: re.sub(r"(\d)\.(\d)", r"\1,\2", text),
        lambda text: gzip.compress(text.encode()),
        lambda text: lzma.compress(text.encode()),
    ],
)
def test_however_a_log_was_saved_it_reads_the_same(tmp_path, text, saved):
    clean, other = read(tmp_path, text), read(tmp_path, saved(text))
    assert (repr(other.by_topic()), other.warnings) == (repr(clean.by_topic()), [])


@pytest.mark.parametrize(
    ("text", "own"), [(MALL, "\t"), (GET_SENSOR_DATA.replace(';"<b>"', ""), ";")], ids=["mall", "get"]
)
@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
def test_a_log_that_went_through_a_spreadsheet_reads_the_same(tmp_path, text, own, separator, quoting):
    shown = text.replace("2412", "2,412").replace("1001.25", "1,001.25").replace("-75", "(75.000)")
    rows = (line.split(own) for line in shown.splitlines())
    csv.writer(saved := io.StringIO(), delimiter=separator, quoting=quoting).writerows(rows)
    clean, other = read(tmp_path, text), read(tmp_path, saved.getvalue())
    assert (repr(other.by_topic()), other.warnings) == (repr(clean.by_topic()), [])


def test_a_line_that_is_cut_off_is_left_out_with_a_warning(tmp_path):
    recording = read(tmp_path, GET_SENSOR_DATA[:-2])
    assert recording.wifi[0].rssi_dbm.tolist() == [-50]
    assert "walk.dat:9: the log is cut off" in recording.warnings[0]


@pytest.mark.parametrize("damaged", ["NaN;0.0;9.5;3", "inf;0.0;9.5;3", "?;0.0;9.5;3", "0.0"])
def test_a_damaged_row_is_left_out_with_a_warning(tmp_path, damaged):
    recording = read(tmp_path, GET_SENSOR_DATA.replace("0.0;0.0;9.5;3", damaged))
    assert len(recording.accelerometer.t) == 2
    assert "walk.dat:2: a number is missing or unreadable" in recording.warnings[0]


def test_pressure_in_the_wrong_unit_is_refused(tmp_path):
    with pytest.raises(IndoorLocError, match=r"pressure comes to 97\.9 hPa, expected about 1000"):
        read(tmp_path, GET_SENSOR_DATA.replace("1001.25", "97.9"))


@pytest.mark.parametrize(
    ("text", "tag", "garbled"),
    [(GET_SENSOR_DATA, "ACCE;0.150", "AC?E;0.150"), (MALL, "TYPE_GYROSCOPE", "TYP#_GYROSCOPE")],
    ids=["get_sensor_data", "mall"],
)
def test_a_row_with_a_garbled_tag_is_named(tmp_path, text, tag, garbled):
    line = text[: text.index(tag)].count("\n") + 1
    (warning,) = read(tmp_path, text.replace(tag, garbled)).warnings
    assert f"walk.dat:{line}: the row's tag is garbled" in warning


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_phyphox_header_may_have_full_width_brackets(tmp_path, encoding):
    brackets = str.maketrans("()", "\N{FULLWIDTH LEFT PARENTHESIS}\N{FULLWIDTH RIGHT PARENTHESIS}")
    text = "时间(s),角速度 x(rad/s),角速度 y(rad/s),角速度 z(rad/s)\n0.1,1,2,3\n".translate(brackets)
    (tmp_path / "陀螺仪.csv").write_text(text, encoding)
    assert read_recording(tmp_path).gyroscope.values.tolist() == [[1, 2, 3]]
