"""Made-up exports in the other languages and versions of Clarity, LibreView and CareLink."""

import pandas as pd
import pytest

from glucoeval import InputError

pytestmark = pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")


def clarity_header():
    """In no language: only the units and formats are as in the real one."""
    return "a;b (VV-KK-PPTtt:mm);c;d;e;f;g;h (mg/dL);i (u);j (g);k (tt:mm:ss);l (mg/dL/min);m;n"


def notices(records):
    return " ".join(records.attrs["notices"])


def test_clarity_in_german(read_lines, values):
    records = read_lines(
        "Index;Zeitstempel (JJJJ-MM-TTThh:mm:ss);Ereignisart;Ereignisunterart;Glukosewert (mmol/l);"
        "Insulinwert (IE);Kohlenhydratwert (Gramm)",
        "1;;Warnung;Hoch;13,9;;",
        "2;2024-03-14T08:00:00;EGW;Niedrig;Niedrig;;",
        "3;2024-03-14T08:01:00;Kalibrierung;;4,4;;",
        "4;2024-03-14T08:05:00;EGW;;5,5;;",
        "5;2024-03-14T09:00:00;Insulin;Schnell wirkend;;2,5;",
        "6;2024-03-14T10:00:00;Insulin;Lang wirkend;;12;",
        "7;2024-03-14T11:00:00;Kohlenhydrate;;;;40",
    )
    assert values(records) == {
        "glucose": [40, 99],
        "carbs": [40],
        "insulin": [2.5],
        "long_insulin": [12],
    }


def test_clarity_in_an_unknown_language(read_lines, values):
    records = read_lines(
        clarity_header(),
        *(f"{n};;raja;;;;;{n}0;;;;;;" for n in range(5, 10)),
        "1;2024-03-14T08:00:00;arvo;;;;;100;;;;;300;X",
        "2;2024-03-14T08:01:00;muu;;;;;61;;;;;;X",
        "3;2024-03-14T08:05:00;arvo;;;;;110;;;;;600;X",
        "4;2024-03-14T08:06:00;annos;zzz;;;;;7;;;;;",
        "5;2024-03-14T08:07:00;ruoka;;;;;;;30;;;;",
    )
    assert values(records) == {"glucose": [100, 110], "carbs": [30]}
    assert "not known to be rapid or long-acting: 1 row (line 10)" in notices(records)


def test_the_transmitter_clock_untangles_the_repeated_hour(read_lines):
    true = pd.date_range("2024-10-26 23:30", periods=12, freq="901s", tz="UTC")
    wall = true.tz_convert("Europe/Berlin").strftime("%Y-%m-%dT%H:%M:%S")
    rows = sorted(f"0;{time};EGV;;;;;{100 + n};;;;;{901 * n};X" for n, time in enumerate(wall))
    records = read_lines(clarity_header(), *rows, timezone="Europe/Berlin")
    assert records.time.tolist() == true.tolist()
    assert records.glucose.tolist() == list(range(100, 112))


def test_an_export_without_data(read_lines):
    with pytest.raises(InputError, match="no reading, meal or dose"):
        read_lines(clarity_header(), "1;;Alert;High;;;;250;;;;;;")


@pytest.mark.parametrize(
    "header",
    [
        "Dispositivo;Número de serie;Sello de tiempo del dispositivo;Tipo de registro;"
        "Historial de glucosa mg/dL;Escaneo de glucosa mg/dL;Insulina de acción rápida no numérica;"
        "Insulina de acción rápida (unidades);Alimento no numérico;Carbohidratos (gramos);"
        "Carbohidratos (porciones);Insulina de acción larga no numérica;"
        "Insulina de acción larga (unidades);Notas",
        "Appareil;Numéro de série;Horodatage de l'appareil;Type d'enregistrement;"
        "Historique de la glycémie mg/dL;Numérisation de la glycémie mg/dL;"
        "Insuline à action rapide sans valeur numérique;Insuline à action rapide (unités);"
        "Alimentation sans valeur numérique;Glucides (grammes);Glucides (portions);"
        "Insuline à action longue sans valeur numérique;"
        "Insuline à action longue (unités);Remarques",
        "装置;番号;時刻;種類;履歴 mg/dL;スキャン mg/dL;甲;乙（単位）;"
        "丙;丁（グラム）;戊（人前）;己;庚（単位）;メモ",
    ],
    ids=["Spanish", "French", "unlisted"],
)
def test_libreview_in_other_languages(read_lines, values, header):
    lines = [
        "Title;20-03-24 16:10 UTC;Name",
        header,
        "L;X;04-03-24 10:00;1;;97;;;;;;;;",
        "L;X;04-03-24 10:05;1;;105;;;;;;;;",
        "L;X;04-03-24 10:00;0;100;;;;;;;;;",
        "L;X;04-03-24 10:20;7;;;;2,5;;30;;;;",
        "L;X;04-03-24 10:30;5;;;;;;;2;;;",
        "L;X;04-03-24 22:00;4;;;;;;;;;14;",
    ]
    records = read_lines(*lines)
    assert values(records) == {
        "glucose": [100],
        "carbs": [30],
        "insulin": [2.5],
        "long_insulin": [14],
    }
    assert records.time[0] == pd.Timestamp("2024-03-04 10:00")
    assert "servings" in notices(records)
    assert "`scans=True`" in notices(records)
    assert values(read_lines(*lines, scans=True))["glucose"] == [100, 105]


def test_libre_desktop_program(read_lines, values):
    records = read_lines(
        "Ann Example",
        "ID\tTime\tRecord Type\tHistoric Glucose (mmol/L)\tScan Glucose (mmol/L)\t"
        "Rapid-Acting Insulin (units)\tMeal Insulin (units)\tCorrection Insulin (units)\t"
        "User Change Insulin (units)",
        "11\t2024/03/14 08:00\t0\t5.5",
        "12\t2024/03/14 08:10\t4\t\t\t\t2\t2\t-1",
    )
    assert values(records) == {"glucose": [99], "insulin": [3]}
    assert records.subject.nunique() == 1


@pytest.mark.parametrize(("unit", "expected"), [("gram", {"carbs": [3]}), ("annos", {})])
def test_libre_desktop_program_in_an_unknown_language(read_lines, values, unit, expected):
    header = f"a;b;c;d (mg/dL);e (mg/dL);f;g (u);h;i ({unit});j;k (u)"
    records = read_lines(header, "1;2024/03/14 08:00;0;100", "2;2024/03/14 08:05;5;;;;;;3")
    assert values(records) == {"glucose": [100], **expected}


def test_libreview_whose_title_does_not_settle_the_dates(read_lines):
    head = (
        "Data,Generated on,05-03-2024 10:00 UTC",
        "Device Timestamp,Record Type,Historic Glucose mg/dL",
    )
    records = read_lines(*head, "03-03-2024 23:55,0,100", "04-03-2024 00:10,0,110")
    assert records.time.diff()[1] == pd.Timedelta("15min")
    assert "`dayfirst=False`" in notices(records)
    with pytest.raises(InputError, match="`dayfirst=True`"):
        read_lines(*head, "04-03-2024 00:10,0,110")


PUMP = (
    "Index,Date,Time,BG Reading (mmol/L),Basal Rate (U/h),Temp Basal Amount,Temp Basal Type,"
    "Temp Basal Duration (h:mm:ss),Bolus Volume Selected (U),Bolus Volume Delivered (U),"
    "Prime Volume Delivered (U),Suspend,BWZ Carb Input (grams),Sensor Glucose (mmol/L),Bolus Source"
)


def pump_row(clock, **cells):
    names = PUMP.split(",")[3:]
    found = [
        next((v for k, v in cells.items() if n.startswith(k.replace("_", " "))), "") for n in names
    ]
    return ",".join(map(str, ["0.00000", "2024/03/14", f"{clock}:00", *found]))


def test_carelink_pump(read_lines, values):
    records = read_lines(
        "Last Name,First Name,Start Date",
        '"Example","Ann","03-14-2024 12:00:00 AM"',
        "-------,MiniMed 780G,Pump,SN1,-------",
        PUMP,
        pump_row("13:01", Bolus_Volume_Selected=4, Bolus_Volume_Delivered=3.5),
        pump_row("13:00", Bolus_Volume_Selected=4),
        pump_row("13:00", BG=7.1, BWZ=45),
        pump_row("12:00", BWZ=0),
        pump_row("06:20", Suspend="NORMAL_PUMPING"),
        pump_row("06:10", Prime=10),
        pump_row("06:00", Suspend="ALARM_SUSPEND"),
        pump_row("04:00", Basal="0.900"),
        pump_row("04:00", Basal="1.100"),
        pump_row("01:30", Basal="0.800"),
        pump_row(
            "01:00", Temp_Basal_Amount=50, Temp_Basal_Type="Percent", Temp_Basal_Dur="1:00:00"
        ),
        pump_row("00:00", Basal="1.000"),
        "-------,MiniMed 780G,Pump,SN1,Aggregated Auto Insulin Data",
        PUMP,
        pump_row("00:00", Bolus_Volume_Delivered=21.4, Bolus_Source="CLOSED_LOOP_AUTO_INSULIN"),
        "-------,MiniMed 780G,Sensor,SN1,-------",
        "Index,Date,Time,ISIG Value,Sensor Glucose (mmol/L)",
        "1.00000,2024/03/14,13:05:00,20.1,5.5",
    )
    rates = records.dropna(subset="insulin_rate")
    assert dict(zip(rates.time.dt.strftime("%H:%M"), rates.insulin_rate, strict=True)) == {
        "00:00": 1.0,
        "01:00": 0.5,
        "01:30": 0.4,
        "02:00": 0.8,
        "04:00": 0.9,
        "06:00": 0.0,
        "06:20": 0.9,
    }
    assert values(records.drop(columns="insulin_rate")) == {
        "glucose": [99],
        "carbs": [45],
        "insulin": [3.5],
    }
    assert "daily totals" in notices(records)


def test_old_carelink(read_lines, values):
    records = read_lines(
        "Medtronic Diabetes CareLink Personal Data Export File",
        "DEVICE DATA (3 records)",
        "Index;Date;Time;Timestamp;BG Reading (mg/dL);Bolus Volume Delivered (U);"
        "BWZ Carb Input (exchanges);Sensor Glucose (mg/dL);ISIG Value",
        "1;8/13/16;9:27:00;8/13/16 9:27;;;;120;20,5",
        "2;8/13/16;9:30:00;8/13/16 9:30;130;1,250;;;",
        "3;8/13/16;9:31:00;8/13/16 9:31;;;4,5;;",
    )
    assert values(records) == {"glucose": [120], "insulin": [1.25]}
    assert records.time[0] == pd.Timestamp("2016-08-13 09:27")
    assert "exchanges" in notices(records)


def test_carelink_follows_the_schedule_only_outside_auto_mode(read_lines):
    micro = {"Bolus_Volume_Delivered": 0.1, "Bolus_Source": "CLOSED_LOOP_MICRO_BOLUS"}
    schedule = [pump_row(f"{hour:02}:00", Basal=hour / 10) for hour in (1, 3, 6, 12)]
    automatic = [pump_row(clock, **micro) for clock in ("02:00", "02:05", "04:00")]
    records = read_lines(PUMP, *schedule, *automatic).dropna(subset="insulin_rate")
    assert dict(zip(records.time.dt.strftime("%H:%M"), records.insulin_rate, strict=True)) == {
        "01:00": 0.1,
        "02:00": 0,
        "03:00": 0,
        "04:10": 0.3,
        "06:00": 0.6,
        "12:00": 1.2,
    }
    total = pump_row("00:00", Bolus_Volume_Delivered=21, Bolus_Source="CLOSED_LOOP_AUTO_INSULIN")
    records = read_lines(PUMP, *schedule, total)
    assert set(records.insulin_rate) == {0}
    assert "Auto Mode" in notices(records)
