import gzip

import pytest

from datafiles.helpers import read, rows

CLEAN = "a,b,y\n1.5,20,3\n-2,1200,6.25\n7,5,9\n"
ROWS = [[1.5, 20, 3], [-2, 1200, 6.25], [7, 5, 9]]
BODY = CLEAN.split("\n", 1)[1]

SAME_TABLE = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned with spaces": "  a    b     y\n 1.5   20  3 \n-2\t1200  6.25\n 7  5 9\n",
    "padded": CLEAN.replace(",", " , "),
    "quoted and padded names": '"a" , " b", \'y\'\n' + BODY,
    "quoted names with spaces": '"a a" "b b" y\n' + BODY.replace(",", " "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and spaces": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": 'a,b,y\n"1,5",20,3\n-2,1200,"6,25"\n7,5,9\n',
    "thousands commas": CLEAN.replace("1200", '"1,200"'),
    "thousands points": "a;b;y\n1,5;20;3\n-2;1.200;6,25\n7;5;9\n",
    "thousands spaces": "a;b;y\n1,5;20;3\n-2;1\u202f200,0;6,25\n7;5;9\n",
    "thousands apostrophes": CLEAN.replace("1200", "1'200"),
    "signs and exponents": "a,b,y\n+1.5,2e1,3.\n−2,1.2E+03,６.２５\n007,+5,9\n",
    "accountants' negative": CLEAN.replace("-2", "(2)"),
    "trailing minus": CLEAN.replace("-2", "2-"),
    "currency and units": "a,b,y\n$1.5,20 kg,3%\n-$2,1200 kg,6.25%\n$7,5 kg,9%\n",
    "title": "Sales, by region\n\n" + CLEAN,
    "padded title": "Sales,,\nExported,2024-01-31,\nRows,3,\n,,\n" + CLEAN,
    "figures in the titles": "Rows,3\nVersion,2\nExported,2024-01-31\n\n" + CLEAN,
    "group names": "inputs,,output\n" + CLEAN,
    "comments": '# say "hello\n#\n# a, b\n' + CLEAN.replace("\n7", "\n# half, way, down\n7"),
    "long preamble": "# remark\n" * 500 + CLEAN,
    "names in a comment": "# a b y\n" + BODY.replace(",", " "),
    "names in a comment, with commas": "# a,b,y\n" + BODY,
    "names after a hash": "#a,b,y\n" + BODY,
    "comment as wide as the table": "# my notes\n" + CLEAN.replace(",", " "),
    "names that start with digits": "5m,2nd,y\n" + BODY,
    "currency codes": "a,b,y\nUSD 1.5,R$20,3\nUSD -2,R$1200,6.25\nUSD 7,R$5,9\n",
    "Excel's hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "empty rows": "\n" + CLEAN.replace("\n", "\n \n,,\n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "trailing separator on rows": "a,b,y\n" + BODY.replace("\n", ",\n"),
    "trailing separator on header": "a,b,y,\n" + BODY,
    "totals": CLEAN + "Total,1225,18.25\n",
    "footnote": CLEAN + "\nSource: our own survey\n",
    "padded footnote": CLEAN + "Source: our own survey,,\n",
    "code fence": f"```csv\n{CLEAN}```\n",
    "pandas' index": ",a,b,y\n0,1.5,20,3\n1,-2,1200,6.25\n2,7,5,9\n",
    "R's row names": '"a" "b" "y"\n"1" 1.5 20 3\n"2" -2 1200 6.25\n"3" 7 5 9\n',
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "cp1252": CLEAN.replace("a", "größe").encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode("utf-8-sig")),
}


@pytest.mark.slow
@pytest.mark.parametrize("form", SAME_TABLE)
@pytest.mark.parametrize("target", [None, "y"])
def test_every_form_gives_the_same_table(form, target):
    assert rows(SAME_TABLE[form], target=target) == ROWS


@pytest.mark.parametrize(
    "text",
    [BODY, "A title\n" + BODY, "A title,,\n,,\n" + BODY, BODY.replace(",", ";").replace(".", ",")],
)
def test_no_header(text):
    assert rows(text) == ROWS
    assert "no header" in read(text).summary


REFUSED = {
    "stray word": (CLEAN + "\n4,many,1\n", "line 6, column `b`: `many` is not a number"),
    "stray word in the target": (CLEAN + "4,1,n/k\n", "line 5, column `y`: `n/k`"),
    "stray below a line break": ('t,y\n"a\nb",1\nc,2\nc,3\nc,x\n', "line 6, column `y`"),
    "spreadsheet error": (CLEAN + "#DIV/0!,1,1\n", "line 5, column `a`: `#DIV/0!`"),
    "row of units": ("a,b,y\ncm,kg,s\n" + BODY, "line 2, column `a`: `cm`"),
    "two files joined": (CLEAN + CLEAN, "line 5 heads a second table"),
    "a narrower table below": (CLEAN + "\nBy year\nc,d\n1,2\n", "line 7 heads a second table"),
    "a longer table below": (CLEAN + "\nc,d\n" + "1,2\n" * 30, "line 6 heads a second table"),
    "Vowpal Wabbit": ("1 |f a:2 b:3\n-1 2 'x|f a:1 |g c\n", "Vowpal Wabbit"),
    "Vowpal Wabbit's words": ("1 | good film\n0 | a dull one\n", "Vowpal Wabbit"),
    "mixed units": ("a,y\n1 kg,1\n2 kg,2\n500 g,3\n", "line 4, column `a`: `500 g`"),
    "percentages and fractions": ("a,y\n5%,1\n7%,2\n0.5,3\n", "line 2, column `a`: `5%`"),
    "names among rows": ("0,0,0\n0,0,1\n" + CLEAN, "line 3, column `0`"),
    "only comments": ("# a,b\n# c,d\n", "no rows of data"),
    "infinity": (CLEAN + "inf,1,1\n", "line 5, column `a`: inf is too large"),
    "short row": (CLEAN + "4,1\n", "line 5 has 2 fields, but the table has 3"),
    "long row": (CLEAN + "4,1,2,3\n", "line 5 has 4 fields, but the table has 3"),
    "short first row": ("4,1\n" + BODY, "line 1 has 2 fields"),
    "bare decimal commas": ("a,y\n1,5,2,5\n3,5,4,5\n7,1,2,2\n", "line 1 has 2 fields"),
    "two decimal marks": ("a;y\n1,5;1\n2,5;2\n3.5;3\n", "line 4, column `a`: .* decimal comma"),
    "open quote": ('y,t\n1,a\n2,"b\n3,a\n4,"b"\n', "line 3: a quote is not closed"),
    "open quote to the end": ('y,t\n1,a\n2,"b\n3,a\n', "line 3: a quote is not closed"),
    "empty": ("", "no rows of data"),
    "header only": ("a,b,y\n", "no rows of data"),
    "old workbook": (b"\xd0\xcf\x11\xe0\xa1\xb1", "old Excel workbook"),
    "JSON": ('[{"a": 1, "y": 2}]', "JSON"),
    "cut gzip": (gzip.compress(CLEAN.encode())[:-9], "gzip file is damaged"),
    "cut Parquet": (b"PAR1\x15\x00\x15", "Parquet file is damaged"),
}


@pytest.mark.slow
@pytest.mark.parametrize("fault", REFUSED)
def test_a_fault_is_named_with_its_file_and_place(fault):
    content, message = REFUSED[fault]
    with pytest.raises(ValueError, match=rf"data \[1\]\.txt: .*{message}"):
        read(content)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "option", "readings"),
    [
        ("a;y\n1.234;1\n5.678;2\n", "decimal", {".": 1.234, ",": 1234}),
        ("a\ty\n1,234\t1\n56\t2\n", "decimal", {".": 1234, ",": 1.234}),
        ("2019,2020,2021\n5,6,7\n8,9,3\n", "header", {True: 5, False: 2019}),
        ("name,1,2,3\nA,5,6,7\nB,8,9,3\nC,1,1,1\n", "header", {True: 5, False: 1}),
        ("0,1,2\n5,6,7\n8,9,3\n", "header", {True: 5, False: 0}),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(text, option, readings):
    with pytest.raises(ValueError, match=f"line [12].*`{option}: "):
        read(text)
    for value, first in readings.items():
        assert rows(text, **{option: value})[0][0] == first


def test_a_word_in_the_first_row_is_not_taken_for_a_header():
    with pytest.raises(ValueError, match=r"line 1 .* may be column names or data"):
        read("1,oops,3\n" + BODY)


def test_a_named_target_shows_that_numbers_are_names():
    text = "400,410,420,kind\n1,2,3,a\n4,5,6,b\n7,8,9,a\n"
    assert len(rows(text, target="kind", two_classes=True)) == 3


YEARS = "".join(f"Region {n % 4},{n % 7}.5,{n % 5}.25,{n % 3}.75\n" for n in range(30))


@pytest.mark.slow
@pytest.mark.parametrize("title", ["", "Sales\n", "Sales,,,\n", "Sales,in euros,,\n,,,\n"])
@pytest.mark.parametrize("names", ["Region,2019,2020,2021", ",1990,2005,2021", "7,0.5,11,2021"])
def test_a_first_row_is_the_header_if_the_target_names_one_of_its_cells(title, names):
    examples = read(f"{title}{names}\n{YEARS}", target="2021")
    assert examples.targets.tolist() == [n % 3 + 0.75 for n in range(30)]


@pytest.mark.parametrize(("target", "expected"), [("0", [1, 5, 7]), ("1", [0, 6, 9])])
def test_a_target_that_is_also_a_position_makes_no_header(target, expected):
    assert read("1,0\n5,6\n7,9\n", target=target).targets.tolist() == expected


def test_tables_of_text_alone():
    body = "x,s,e\nb,s,p\nx,y,e\nb,y,p\n"
    assert rows(body, two_classes=True) == rows("cap,skin,class\n" + body, two_classes=True)
    assert rows(body, two_classes=True)[0] == [0, 1, 1, 0, -1]


@pytest.mark.slow
def test_a_first_decimal_far_down_a_column():
    assert rows("a,y\n" + "2,1\n" * 30_000 + "0.5,1\n")[-1] == [0.5, 1]
    assert rows('"a";y\n' + "2;1\n" * 30_000 + "0,5;1\n")[-1] == [0.5, 1]


def test_a_comma_in_every_line_does_not_outvote_semicolons():
    text = "a;size, net;b;c;y\n0;u;0;v;2,5\nNA;u;4;v;0,01\n"
    assert rows(text) == [[0, 1, 0, 1, 2.5], [0, 1, 4, 1, 0.01]]


def test_a_semicolon_in_every_row_does_not_outvote_the_headers_commas():
    assert rows("a,b,c,y\n" + "u,v;w,x,2\n" * 50)[0] == [1, 1, 1, 2]


def test_separator_and_encoding_can_be_given():
    assert rows(CLEAN.replace(",", ":"), separator=":") == ROWS
    assert rows(CLEAN.replace(",", "\t"), separator="tab") == ROWS
    assert (
        rows(CLEAN.replace("y", "цена").encode("cp1251"), encoding="cp1251", target="цена") == ROWS
    )


@pytest.mark.parametrize("day", ["{} Mar 2021", "2021-03-0{} 10:30:15", "week {}"])
def test_spaces_in_a_first_column_do_not_outvote_the_headers_comma(day):
    text = "when,y\n" + "".join(f"{day.format(n)},{40 + n}\n" for n in range(1, 6))
    assert read(text, drop=("when",), intercept=True).targets.tolist() == [41, 42, 43, 44, 45]


def test_a_title_in_a_margin_above_one_column_of_numbers():
    assert rows(",Sales,\n,kind,y\n" + ",u,2.5\n,v,3\n" * 6)[:2] == [[1, 0, 2.5], [0, 1, 3]]


def test_bars_between_cells_are_not_vowpal_wabbits():
    assert rows("1 | New York | 3\n2 | Old York | 4\n") == [[1, 1, 0, 3], [2, 0, 1, 4]]


def test_a_guessed_code_page_is_mentioned():
    assert "cp1252" in read(SAME_TABLE["cp1252"]).summary
