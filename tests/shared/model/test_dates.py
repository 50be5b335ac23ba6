import pytest

from ddc_shared.model.values.dates import iso_date, order_shown


@pytest.mark.parametrize(
    ("text", "order", "expected"),
    [
        ("2026-03-25", None, "2026-03-25"),
        ("2026/3/4", "dmy", "2026-03-04"),
        ("25.03.2026 14:30", None, "2026-03-25T14:30"),
        ("3/25/2026 2:30 PM", None, "2026-03-25T14:30"),
        ("3/4/2026", "dmy", "2026-04-03"),
        ("3/4/26", "mdy", "2026-03-04"),
        ("4/4/2026", None, "2026-04-04"),
        ("25-Mar-26", None, "2026-03-25"),
        ("Wednesday, March 25, 2026", None, "2026-03-25"),
        ("2026-03-31 24:00", None, "2026-04-01T00:00"),
        ("2026-03-25T06:00:30+01:00", None, "2026-03-25T06:00:30+01:00"),
        ("2026年3月25日", None, "2026-03-25"),
        ("2026年3月25日 星期三", None, "2026-03-25"),
        ("2026年3月25日 14时30分", None, "2026-03-25T14:30"),
        ("2026年3月25日下午2点", None, "2026-03-25T14:00"),
        ("2026/3/25 下午2:30", None, "2026-03-25T14:30"),
    ],
)
def test_dates_as_people_type_them(text, order, expected):
    assert iso_date(text, order) == expected


@pytest.mark.parametrize(
    ("text", "order", "words"),
    [
        ("3/4/2026", None, "--date-order dmy or mdy"),
        ("03-04-26", "dmy", "four digits"),
        ("25/3/2026", "mdy", "not a date in the order mdy"),
        *((text, None, "must be a date") for text in ("2026/13/01", "2026-02-30", "March 25", "soon", "")),
        ("2026-03-25 14:00 EST", None, "must be a date"),
    ],
)
def test_nothing_is_guessed(text, order, words):
    with pytest.raises(ValueError, match=words):
        iso_date(text, order)


def test_only_a_day_above_twelve_shows_the_order():
    texts = ["25/3/2026", "３/２５/２０２６", "3/4/2026", "2026-03-25"]
    assert list(map(order_shown, texts)) == ["dmy", "mdy", None, None]
