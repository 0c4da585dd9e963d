import pytest

from risposta.control.hours import is_open, minute_of_the_week, read_hours
from risposta.errors import Refusal

DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


def at(text):
    day, time = text.split()
    return minute_of_the_week(DAYS.index(day), *map(int, time.split(":")))


@pytest.mark.parametrize(
    ("hours", "inside", "outside"),
    [
        ("tue-sun 10:00-18:00", "tue 10:00, sun 17:59", "mon 12:00, tue 9:59, sun 18:00"),
        ("22:00-02:00", "mon 23:00, mon 1:59", "mon 2:00, mon 21:59"),
        ("Sun 20:00 \N{EN DASH} 03:00", "sun 23:00, mon 2:00", "sun 2:00, mon 21:00"),
        ("fri-mon 9-17", "sat 9:00, mon 16:00", "tue 12:00"),
        ("Tuesday to Friday 10.30-17; sat, sun 10am-6pm", "sun 17:30", "fri 17:30, tue 10:15"),
        ("mon,wed 10-13, 14-18", "wed 14:00, mon 12:00", "wed 13:30, tue 12:00"),
        ("9-5", "mon 9:00, mon 16:59", "mon 17:00, tue 3:30"),
        ("Mon-Sun 1\N{EN DASH}5PM", "mon 13:00, mon 16:59", "mon 3:30, mon 12:00"),
        ("2-6", "mon 14:00", "mon 3:30"),
        ("10-2pm", "mon 10:00", "mon 22:30"),
        ("9pm-2", "mon 21:00, tue 1:59", "tue 2:00"),
        ("10:00-02:00", "mon 23:00, tue 1:59", "tue 2:00"),
        ("01:00-05:00", "mon 3:30", "mon 13:30"),
        ("noon to midnight", "mon 12:00, mon 23:59", "mon 11:59, tue 0:00"),
        ("Tue\u2011Fri 9am\u2009\u2013\u20096pm\u200b", "tue 9:00", "sat 10:00, tue 18:00"),
        ("Tu-Fr: 10:00-19:00", "fri 18:59", "mon 12:00"),
        ("tue-sun 10 a.m.-5 p.m.", "sun 16:59", "sun 17:00"),
        ("tue-fri 9h30-19h", "tue 9:30, fri 18:59", "tue 9:29"),
        ("Mo off; Tu-Su 10:00-18:00", "tue 10:00", "mon 12:00"),
        ("Monday\tClosed\nTuesday\t10 am\u20135 pm\nWednesday\tClosed", "tue 10:00", "wed 12:00"),
        ("Open daily 10-18, closed on Mondays", "tue 10:00", "mon 12:00"),
        ("daily 10-18 except Monday", "sun 10:00", "mon 12:00"),
        ("closed mon; 10-18", "tue 10:00", "mon 12:00, tue 19:00"),
        ("10-18 Mon-Fri, 11-16 Sat & Sun", "mon 10:00, sun 11:00", "sat 10:00, mon 3:30"),
        ("daily 10-18; sun 12-16", "sat 17:00, sun 12:00", "sun 10:00, sun 17:00"),
        ("weekdays 0900-1700; thu 18-21", "thu 10:00, thu 20:00", "fri 20:00, sat 10:00"),
        ("tue; fri 10-13; 14-18", "tue 14:00, fri 10:00", "tue 3:30, mon 14:00"),
        ("24/7", "mon 3:30", ""),
        ("sat", "sat 0:00, sat 23:59", "sun 0:00"),
        ("thu 0:00-24:00", "thu 23:59", "fri 0:00"),
        (["mon 9-12", "tue 13-15"], "mon 9:00, tue 14:00", "mon 14:00"),
    ],
)
def test_hours_as_people_write_them(hours, inside, outside):
    text = read_hours(hours)
    assert all(is_open(text, at(time)) for time in inside.split(", "))
    assert not any(is_open(text, at(time)) for time in filter(None, outside.split(", ")))


def test_always_and_never():
    assert is_open(read_hours("Always"), 5000) and not is_open(read_hours("never"), 5000)


@pytest.mark.parametrize(
    ("hours", "cause"),
    [
        ("10:00", "neither a day nor two times"),
        ("dienstag 10-18", "'dienstag' is no day"),
        ("10:00-25:00", "25:00 is no time of day"),
        ("10:61-12", "no time of day"),
        ("", "characters"),
        ("mon " * 9000, "characters"),
    ],
)
def test_bad_hours_are_refused_with_the_cause_and_an_example(hours, cause):
    with pytest.raises(Refusal, match=f"{cause}.*tue-sun 10:00-18:00"):
        read_hours(hours)
