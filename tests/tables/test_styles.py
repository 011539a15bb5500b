"""A table reads the same however it was saved, or is refused. Expected values are those written into each file."""

import csv
import datetime
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas import fields as f
from schemas.base import Inputs
from services.inputs.errors import InvalidInput
from services.tables import DIRECT_LIMITS, Reading, Upload, bind, read_csv, read_raw_cells, read_table, survey


class Row(Inputs):
    firm_id: f.FirmId | None = None
    date: f.Date | None = None
    equity: f.Equity | None = None
    debt: f.Debt | None = None
    rate: f.Rate | None = None


def read(body, **query):
    return read_table(
        Upload.of(body.encode() if isinstance(body, str) else body), Reading.of(Row, query), DIRECT_LIMITS
    )


def column(name, cells, separator=",", **query):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([["firm_id", name], *(["A", cell] for cell in cells)])
    table = read(text.getvalue(), **query)
    faulty = set(table.faults["row"])
    return ["fault" if row in faulty else value for row, value in enumerate(table.frame[name])]


def refusal(call, *arguments, **query):
    with pytest.raises(InvalidInput) as caught:
        call(*arguments, **query)
    return caught.value.detail


CLEAN = "firm_id,equity,debt,rate\nSociété,1234.5,2000,0.035\n007,7,8.25,-0.001\n"
SAVED = {
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.encode("cp1252"),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "sep line": "sep=;\r\n" + CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line ending": CLEAN.strip(),
    "spaces": CLEAN.replace(",", " , "),
    "header case": CLEAN.replace("firm_id,equity", " Firm ID,EQUITY "),
    "synonyms": CLEAN.replace("firm_id,equity,debt,rate", "Ticker,Market Cap,Total Liabilities,Risk-free rate"),
    "units in headers": CLEAN.replace("equity,debt", "Market Cap ($m),Debt ($m)"),
    "percent header": CLEAN.replace("rate", "Rate (%)").replace("0.035", "3.5").replace("-0.001", "-0.1"),
    "title lines": 'Credit book; "draft"\nAs of,2020-01-01\n\n' + CLEAN,
    "empty rows": "\n,,,\n" + CLEAN.replace("\n", "\n\n,,,\n"),
    "empty columns": "".join(f",{line.replace(',', ',,', 1)},,\n" for line in CLEAN.splitlines()),
    "trailing separator": CLEAN.replace("5\n", "5,\n").replace("1\n", "1,\n"),
    "quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
}


@pytest.mark.parametrize("form", SAVED)
def test_saved_another_way(form):
    table = read(SAVED[form])
    assert table.frame.drop("date").rows() == [("Société", 1234.5, 2000, 0.035), ("007", 7, 8.25, -0.001)]
    assert (table.sent.width, len(table.faults)) == (4, 0)


@pytest.mark.parametrize(
    ("name", "cells", "expected"),
    [
        ("debt", ["1,234,567", "1,234"], [1234567, 1234]),
        ("debt", ["1.234,5", "1.234"], [1234.5, 1234]),
        ("debt", ["1.234.567", "1.234"], [1234567, 1234]),
        ("debt", ["1 234,5", "1\u202f234", "1'234"], [1234.5, 1234, 1234]),
        ("debt", ["12,34,567.5"], [1234567.5]),
        ("debt", ["$1,200.50", "£ 3", "4 €", "USD 5", "1.5E+3"], [1200.5, 3, 4, 5, 1500]),
        ("debt", ["1.234", "5.678"], [1.234, 5.678]),
        ("rate", ["35%", "5.1 %", "(0.5%)", "(0.5)%", "(0.01)", "−0.02"], [0.35, 0.051, -0.005, -0.005, -0.01, -0.02]),
        ("debt", ["#N/A", "NA", ".", "#N/A N/A", "#N/A Field Not Applicable", "", "2"], [None] * 6 + [2]),
        ("debt", ["#DIV/0!", "NaN", "inf", "-", "5%", "1.2x", "(5", "TRUE", "1 2", "(5)", "2"], ["fault"] * 10 + [2]),
        ("debt", ["0.5", "1.5", "2,5"], [0.5, 1.5, "fault"]),
    ],
)
def test_numbers(name, cells, expected):
    assert column(name, cells) == expected


def test_numbers_that_read_two_ways_need_the_option():
    assert "debt" in (detail := refusal(column, "debt", ["1,234", "5,678"]))
    assert "decimal=" in detail
    assert "decimal=" in refusal(column, "debt", ["1.234", "5"], ";")
    assert "decimal=" in refusal(column, "debt", ["1.5", "2,5", "1,234"])
    assert "decimal=" in refusal(read, "debt;rate\n1.234;0,05\n")
    assert column("debt", ["1,234"], decimal="point") == [1234]
    assert column("debt", ["1,234"], decimal="comma") == [1.234]


def test_text_in_json_has_a_decimal_point_unless_something_says_otherwise():
    body = '[{"debt": "1.458", "rate": 0.05}, {"debt": "470", "rate": 0.05}]'
    assert read(body).frame["debt"].to_list() == [1.458, 470]
    assert read(body, decimal="comma").frame["debt"].to_list() == [1458, 470]


def test_other_columns_can_settle_the_mark():
    assert read("debt;rate\n1,234;0,05\n").frame["debt"][0] == 1.234
    assert read('debt,rate\n"1,234",0.05\n595,0.05\n').frame["debt"].to_list() == [1234, 595]
    assert read("debt;rate\n1.234;0,05\n595;0,05\n").frame["debt"].to_list() == [1234, 595]
    assert "decimal=" in refusal(read, 'debt,rate\n"1,234",0.05\n')


def test_another_code_page_needs_the_option():
    body = "firm_id,debt\nСеверсталь,1\n".encode("cp1251")
    assert "encoding=" in refusal(read, body)
    assert read(body, encoding="cp1251").frame["firm_id"][0] == "Северсталь"
    assert "encoding=" in refusal(read, CLEAN.encode() + b"Caf\xe9,1,2,0\n")
    assert "encoding=" in refusal(read, "firm_id,debt\nトヨタ,1\n".encode("cp932"))
    assert "encoding" in refusal(read, body, encoding="zlib")


def test_the_percent_option_divides_once():
    assert column("rate", ["5.1", "5.1%"], percent="rate") == [0.051, 0.051]
    assert read('[{"rate": 5.1}]', percent="rate").frame["rate"][0] == 0.051
    assert "percent" in refusal(column, "rate", ["5"], percent="rates_")
    assert "percent" in refusal(column, "debt", ["5"], percent="debt")


@pytest.mark.parametrize(
    "cell",
    [
        *("2008-09-13", "2008/9/13", "2008-09-13T23:30:00-05:00", "2008-09-13 00:00:00Z", "2008-09-13 16:00"),
        *("13/09/2008", "9/13/2008", "13.09.08", "9/13/2008 4:00 PM", "13-Sep-08", "13SEP2008", "13th September 2008"),
        *("Sept. 13, 2008", "Sat Sep 13 2008", "13\xa0Sep\xa02008", "1221264000000", "20080913", "39704", "39704.6"),
    ],
)
def test_dates(cell):
    assert column("date", [cell]) == [datetime.date(2008, 9, 13)]


def test_the_date_order_is_that_of_the_whole_column():
    assert column("date", ["03/04/2020", "13/04/2020"])[0] == datetime.date(2020, 4, 3)
    assert column("date", ["03/04/2020", "04/13/2020"])[0] == datetime.date(2020, 3, 4)
    assert column("date", ["03/04/2020"], date_order="mdy") == [datetime.date(2020, 3, 4)]
    assert "date_order=" in refusal(column, "date", ["03/04/2020", "05/04/2020"])
    assert "date_order=" in refusal(column, "date", ["13/04/2020", "04/13/2020"])
    assert column("date", ["2008", "2021-02-30", "13/13/2020", "1/13/55", "soon", "Sep 2008"]) == ["fault"] * 6


@pytest.mark.parametrize("header", ["debt,Total Liabilities", "Total Debt,Total Liabilities", "debt,debt"])
def test_two_columns_for_one_input(header):
    assert "columns=debt:" in refusal(read, f"{header}\n1,2\n")
    assert read(f"{header}\n1,2\n", columns=f"debt:{header.split(',')[0]}").frame["debt"][0] == 1


def test_excels_missing_mark_is_no_id():
    assert read("firm_id,debt\nNA,1\n#N/A,2\n").frame["firm_id"].to_list() == ["NA", None]


def test_money_in_two_currencies_is_refused():
    assert "different units" in refusal(read, "Equity ($m),Debt (EUR m)\n1,2\n")


def test_a_line_whose_cells_may_have_shifted_fails_alone():
    table = read('firm_id,debt,rate\nA,1,234,0.05\nB,0.05\n5" disk,2,0.05\n')
    assert table.faults["row"].to_list() == [0, 1]
    assert table.frame.row(2) == ('5" disk', None, None, 2, 0.05)


def test_pieces_do_not_cut_a_quoted_cell_or_decide_alone(monkeypatch):
    monkeypatch.setattr(read_csv, "PIECE_BYTES", 100)
    table = read("firm_id,debt\n" + '"two\nlines","1,234"\n' * 50 + 'last,"1,234.5"\n')
    assert table.frame.select("firm_id", "debt").rows() == [("two\nlines", 1234)] * 50 + [("last", 1234.5)]


ROWS = st.lists(
    st.tuples(
        st.sampled_from(["007", "NA", "1E5", "Société", "O'Neil, Inc.", 'a "b"; c', "BRK.B"]),
        st.dates(datetime.date(1970, 1, 1), datetime.date(2049, 1, 1)),
        st.integers(1, 10**12).map(lambda cents: cents / 100),
        st.none() | st.integers(-999, 9999).map(lambda points: points / 10**4),
    ),
    max_size=8,
)


@settings(max_examples=300)
@given(
    rows=ROWS,
    separator=st.sampled_from(",;\t|"),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    marks=st.sampled_from([(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\xa0")]),
    money=st.sampled_from(["{}", "${}", "{} €"]),
    dates=st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d %B %Y", "%Y%m%d", "%Y-%m-%dT17:00:00+09:00"]),
    percent=st.booleans(),
    missing=st.sampled_from(["", "#N/A", "NA", ".", "#N/A N/A"]),
    title=st.lists(st.sampled_from([[], ["Book of 2020"], ["Source", "desk"]]), max_size=3),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_any_style_reads_back_equal(
    rows, separator, ending, encoding, marks, money, dates, percent, missing, title, quoting
):
    rows = [*rows, ("X", datetime.date(2020, 1, 31), 1.5, 0.05)]  # settles the date order
    style = str.maketrans({".": marks[0], ",": marks[1]})

    def rate_cell(rate):
        text = (f"{abs(rate) * 100:.2f}%" if percent else f"{abs(rate):.4f}").translate(style)
        return f"({text})" if rate < 0 else text

    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=ending, quoting=quoting)
    writer.writerows([*title, ["Ticker", "DATE", "Market Cap", "rate"]])
    for firm, date, equity, rate in rows:
        amount = money.format(f"{equity:,.2f}".translate(style))
        writer.writerow([firm, date.strftime(dates), amount, missing if rate is None else rate_cell(rate)])
    table = read(text.getvalue().encode(encoding))
    assert (table.frame.drop("debt").rows(), len(table.faults)) == (rows, 0)


@pytest.mark.parametrize("cells", [["1.234", "5", ""], ["1e3", "+.5", "-0"], ["1.5", "inf"], ["1.234", "1.234.567"]])
@pytest.mark.parametrize("query", [{}, {"decimal": "comma"}, {"percent": "rate"}])
def test_the_short_cut_for_plain_numbers_reads_as_a_job_does(cells, query):
    body = "debt,rate\n" + "".join(f"{cell},0.125\n" for cell in cells)
    reading = Reading.of(Row, query)
    (piece,) = read_raw_cells(Upload.of(body.encode()), reading, DIRECT_LIMITS)
    in_steps, whole = bind(piece.cells, survey([piece], reading), reading), read(body, **query)
    assert (whole.sent.rows(), whole.faults.rows()) == (in_steps.sent.rows(), in_steps.faults.rows())


@pytest.mark.parametrize("header", ["Rate....", "Rate.."])  # R's make.names of `Rate (%)` and `Rate %`
def test_a_header_that_lost_its_percent_sign_needs_an_option(header):
    body = f"Debt....,{header}\n1,0.2\n"
    assert "percent=rate" in refusal(read, body)
    assert read(body, percent="rate").frame["rate"][0] == 0.002
    assert read(body, columns=f"rate:{header}").frame["rate"][0] == 0.2
    assert read(f"debt,{header}\n1,4%\n1,NA\n1,0\n").frame["rate"].to_list() == [0.04, None, 0]


def test_two_currencies_in_one_row_fail_it():
    pairs = ["$1,2 €", "US$1,C$2", "1 CHF,£2", "$1,USD 2", "€1,2 EUR", "£1,2", "A$1,$2", "US$1,2 USD", "$1,"]
    faults = read("\n".join(["equity,debt", *pairs])).faults
    assert faults["row"].to_list() == [0, 1, 2]
    assert faults["message"][0] == "equity is in $ and debt in €. Put them in one currency."


def test_spaces_that_look_alike_make_one_id():
    table = read("firm_id,debt\nAlder Inc,1\nAlder\xa0Inc,2\n\u200bAlder\u202fInc\xa0,3\n")
    assert table.frame["firm_id"].to_list() == ["Alder Inc"] * 3
    assert read("firm_id,debt\nNestl\xe9,1\nNestle\u0301,2\n").frame["firm_id"].to_list() == ["Nestl\xe9"] * 2


def test_an_id_that_is_spelt_one_way_keeps_its_spaces():
    ids = ["Alder\xa0Inc", "日本\u3000製鉄", "Birch Inc"]
    assert read("firm_id,debt\n" + "".join(f"{firm},1\n" for firm in ids)).frame["firm_id"].to_list() == ids


def test_every_column_that_fits_is_offered():
    assert "columns=debt:Total Debt or columns=debt:Liabilities" in refusal(read, "Total Debt,Liabilities\n1,2\n")
