from html.parser import HTMLParser

import pytest

import ouprecise as ou
from tests.support import ROOT

BIAS = "0.0341478445906650957579151466646"  # at the point below, from tests/data/moments.csv
POINT = "lam,T,alpha,y0,bias\n0.01,50,-1,1,"


@pytest.fixture
def saved(tmp_path):
    def save(text, name="results.csv", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding)
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    ("cell", "right", "rounded"),
    [
        ("0.034", True, "0.034"),
        ("0.0340", False, "0.0341"),  # A trailing zero is a claim.
        ("0.035", False, "0.034"),
        ("0.034147", False, "0.034148"),  # truncated
        ("-0.034", False, "0.034"),
        ("0", True, "0"),
        ("0.00", False, "0.03"),
        ("3.41D-2", True, "3.41e-2"),
        ("0e-99999999", False, "3.4147844590665095758e-2"),
        (BIAS, True, BIAS),
        (BIAS[:-1] + "7", False, BIAS),
        ("NaN", False, None),
    ],
)
def test_a_printed_cell_is_judged_to_its_last_digit(saved, cell, right, rounded):
    report = ou.audit(saved(POINT + cell), printed=True)
    assert (report.passed, report.worst.rounded) == (right, rounded)


@pytest.mark.parametrize(("cell", "right"), [("0.12", True), ("0.13", True), ("0.14", False)])
def test_an_exact_tie_may_go_either_way(saved, cell, right):
    path = saved(f"lam,T,mse\n1,8,{cell}")  # σ²/(λ²T)
    assert ou.audit(path, estimator="mean-mle", printed=True).passed == right


def test_a_printed_value_far_below_a_double_is_still_judged(saved):
    report = ou.audit(saved("lam,T,bias\n-1000,1,5.69e-430\n-1000,1,5.68e-430"), printed=True)
    assert [f.line for f in report.failures] == [3]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["moments.csv", "cdf.csv"])
def test_the_expected_figures_pass(name):
    report = ou.audit(ROOT / "tests" / "data" / name, rel=1e-28, exact_inputs=True)
    assert report.passed
    assert report.count >= 8


def test_an_input_stands_for_its_double_unless_it_is_exact(saved):
    of_decimal = saved(POINT + BIAS, "decimal.csv")
    of_double = saved(POINT + str(ou.bias(0.01, 50, alpha=-1, y0=1)), "double.csv")
    for exact in (False, True):
        assert ou.audit(of_decimal, rel=1e-25, exact_inputs=exact).passed == exact
        assert ou.audit(of_double, rel=1e-25, exact_inputs=exact).passed != exact


def test_a_file_as_a_spreadsheet_saves_it(saved):
    text = "My results\n\n Lambda ;T;ALPHA;y0;Bias\n0,01;50;-1;1;3,41478445906651D-2\n"
    assert ou.audit(saved(text, encoding="utf-16"), "bias", rel=1e-14).worst.line == 4


def test_a_hex_float_is_read_exactly(saved):
    value = float(ou.bias(0.01, 50, alpha=-1, y0=1))
    assert 0 < ou.audit(saved(POINT + value.hex())).worst.ulps <= 0.5


@pytest.mark.parametrize("cell", ["nan", "-nan(ind)", "NA", "Inf", ""])
def test_a_missing_result_is_a_failure(saved, cell):
    report = ou.audit(saved(f"{POINT}{BIAS}\n1,1,0,0,{cell}\n"))
    assert [f.line for f in report.failures] == [3]


def test_a_printed_table_may_have_gaps_but_not_only_gaps(saved):
    report = ou.audit(saved(f"{POINT}0.034\n1,1,0,0,\n"), printed=True)
    assert report.passed
    assert "The audit left out 1 empty cell." in str(report)
    assert not ou.audit(saved(POINT), printed=True).passed


def test_a_column_added_to_an_export_is_what_is_judged(saved):
    header, *rows = ou.reference.export(ou.reference.load().select(regime="zero")[:4]).splitlines()
    for column, count in (("result", 4), ("bias", 2)):
        report = ou.audit(saved("\n".join([f"{header},{column}", *(f"{row},9" for row in rows)])))
        assert len(report.failures) == report.count == count


def test_rows_can_be_narrowed(saved):
    path = saved(f"{POINT}{BIAS}\n-1,1,0,0,9\n")
    assert not ou.audit(path).passed
    assert ou.audit(path, u=(0, None)).count == 1


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (POINT + "small", {}, "line 2"),
        (POINT + "0x1p-5", {"printed": True}, "line 2.*last decimal digit"),
        (POINT + "0.03", {"printed": True, "rel": 0.1}, "no rel"),
        (POINT + "0.03", {"quantity": "mse"}, "no column of results"),
        ("lam,T,value\n1,1,1", {}, "which quantity"),
        ("lam,T,cdf\n1,1,0.5", {}, "line 2.*column named x"),
        ("lam,T,p,quantile\n1,1,2,0.5", {}, "line 2.*between 0 and 1"),
        ("lam,T,bias\n1,-1,1", {}, "line 2.*T must be positive"),
    ],
)
def test_bad_input(saved, text, options, message):
    with pytest.raises(ou.InputError, match=message):
        ou.audit(saved(text), **options)


class Tags(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.found = []
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.found.append((tag, dict(attributes)))


def test_the_page_stands_alone_and_users_text_stays_text(saved):
    def subject(lam, T):
        raise ValueError("<script>alert(1)</script>\x1b[2J")

    of_function = ou.audit(subject, "bias", regime="zero", samples=0)
    of_file = ou.audit(saved("lam,T,bias,<script>\n1,1,9,x"))
    for report in (of_function, of_file):
        page = report.to_html()
        tags = Tags(page).found
        assert "&lt;script&gt;" in page
        assert not [tag for tag, has in tags if tag == "script" or has.keys() & {"src", "href"}]
        assert "\x1b" not in page + str(report)


def test_the_map_puts_each_result_in_its_place(saved):
    rows = [(-5, 0, 1e-3), (0, 0, 1e-7), (5, 0, 1e-12), (5, 3, 1e-13)]
    lines = [f"{u},1,{y0},{float(ou.bias(u, 1, y0=y0)) * (1 + e / 2)}" for u, y0, e in rows]
    page = ou.audit(saved("\n".join(["lam,T,y0,bias", *lines]))).to_html()
    cells = {}
    for group in page.split("<g>")[1:]:
        digits = int(group.split("</text>")[0].rpartition(">")[2])
        cells[digits] = dict(Tags(group.split("</g>")[0]).found)["rect"]
    x, y = ({digits: float(cell[axis]) for digits, cell in cells.items()} for axis in "xy")
    assert x[3] < x[7] < x[12] == x[13]
    assert y[3] == y[7] == y[12] > y[13]
    assert {digits for digits, cell in cells.items() if cell["stroke"] != "#fff"} == {3, 7}


def test_results_added_to_an_export_are_never_passed_over(tmp_path):
    entries = ou.reference.load().select(quantity="bias", regime="zero")[:3]
    header, *rows = ou.reference.export(entries, "csv").splitlines()
    path = tmp_path / "mine.csv"
    path.write_text("\n".join([f"{header},result", *(f"{row},123.0" for row in rows)]))
    assert not ou.audit(path, "bias").passed
    path.write_text(path.read_text().replace(",result", ",my_bias"))
    with pytest.raises(ou.InputError, match="'my_bias' holds your results"):
        ou.audit(path, "bias")
