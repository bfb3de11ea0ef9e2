"""One table, saved and typed in many ways."""

from datetime import date

import pytest

from lanewise.sources.cells import grid
from lanewise.sources.errors import SourceUnavailable
from lanewise.sources.load import load, read, read_table
from lanewise.sources.readers import files
from support.folders import folder, places, refusal

HEADER = "site,item,date,quantity\n"
BODY = "Zürich,007,2027-01-04,12.5\nNA,thé,2027-01-13,1250\n"
CLEAN = HEADER + BODY
ROWS = [("Zürich", "007", date(2027, 1, 4), 12.5), ("NA", "thé", date(2027, 1, 13), 1250)]

FORMS = {
    "mark": CLEAN.encode("utf-8-sig"),
    "unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.encode("cp1252"),
    "decomposed accents": CLEAN.replace("ü", "u\u0308"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "a comma after each row": HEADER + BODY.replace("\n", ",\n"),
    "bars": CLEAN.replace(",", "|"),
    "german": "sep=;\nsite;item;date;quantity\nZürich;007;04.01.2027;12,5\nNA;thé;13.01.2027;1.250\n",
    "american": HEADER + 'Zürich,="007",1/4/2027 8:00 AM,$12.50\nNA,thé,1/13/2027 8:00 AM,"$1,250.00"\n',
    "spaces": ' Site , ITEM , "Date", Quantity (units)\n'
    ' Zürich , 007 , "2027-01-04" , 12.5\n \nNA, thé, 2027-01-13, 1250',
    "titles": '\nDemand; by site\n"Exported: today, 5:00"\n\n' + CLEAN,
    "blank rows and columns": ",,,,,,\n,site,item,,date,quantity,\n"
    ",Zürich,007,,2027-01-04,12.5,\n,,,,,,\n,NA,thé,,2027-01-13,1250,\n",
    "totals": HEADER
    + "Zürich,007,2027-01-04,12.5\nZürich Total,,,12.5\nNA,thé,2027-01-13,1250\nGrand total,,,1262.5\n",
    "totals without a label": CLEAN + ",,,1262.5\n",
    "units, rules and footnotes": HEADER + ",,,pcs\n----,----,----,----\n" + BODY + "(2 rows)\n\nAsk Maria\n",
    "files joined": CLEAN.replace("NA,", HEADER + "NA,"),
    "stray quote in an extra column": "site,item,date,quantity,note\n"
    'Zürich,007,2027-01-04,12.5,12" box\nNA,thé,2027-01-13,1250\n',
    "wide": "site,item,04/01/2027,13/01/2027,Total\n"
    "Zürich,007,12.5,,12.5\nNA,thé,,1250,1250\nTotal,,12.5,1250,1262.5\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_rows(tmp_path, form):
    loaded = load(folder(tmp_path, {"demand.csv": FORMS[form], "supply.csv": None}))
    assert loaded.findings.problems == []
    assert loaded.frames["demand"][:, :4].rows() == ROWS


@pytest.mark.parametrize(
    ("content", "row", "words"),
    [
        (HEADER + "a,b,2027-01-04,12,5\n", 2, "more cells than headings"),
        (HEADER + "a,b,2027-01-04,1\n" * 200 + "a,b,2027-01-04,12,5\n", 202, "more cells than headings"),
        (HEADER + 'a,b,2027-01-04,1\n"a,b,2027-01-04,1\n', 3, "quoted cell"),
        (HEADER + '"a,b,2027-01-04,1\na",b,2027-01-04,1\n', 2, "several rows"),
        ("site,item,date,quantity,note\na,b,2027-01-04,1,\na,b,2027-01-04,12,5,\n", 3, "more cells than headings"),
        (CLEAN + "a,b", 4, "date is empty"),
        (CLEAN + "a,1.23457E+11,2027-01-04,1\n", 4, "rounded"),
        (CLEAN + "a,b,2027-01-04,#DIV/0!\n", 4, "#DIV/0!"),
        (HEADER + "a,b,2027-01-04,$1\na,b,2027-01-04,€1\n", 3, "currency"),
        ('\n\nTitle\n"Two\nlines"\n' + HEADER + "\na,b,2027-01-04,x\n", 7, "not a number"),
        ("site,item,date,quantity (000s)\na,b,2027-01-04,1\n", 1, "unit"),
        ("site,item,date,quantity,Quantity\na,b,2027-01-04,1,2\n", 1, "more than one column"),
        ("site,item,2027-01-04,2027-01-32\na,b,1,2\nc,d,1,2\n", 2, "'2027-01-32' is not a date"),
        (BODY, 1, "no header"),
        (CLEAN.encode() + "é,b,2027-01-04,1\n".encode("cp1252"), 4, "'encoding'"),
        ("", None, "empty"),
        ("<html><table>", None, "HTML"),
    ],
)
def test_what_would_be_misread_is_refused(tmp_path, content, row, words):
    problem = refusal(folder(tmp_path, {"demand.csv": content})).problems[0]
    assert (problem.file, problem.row) == ("demand.csv", row) and words in str(problem)


def test_a_cell_of_a_wide_table_is_named_by_its_heading(tmp_path):
    source = folder(tmp_path, {"forecast.csv": "site,item,Jan 2027,Feb 2027\na,b,1,-\nc,d,1,-2\n"})
    assert places(refusal(source, period="month")) == [("forecast.csv", 3, "Feb 2027")]


def test_clutter_is_found_in_a_long_file_too(tmp_path):
    text = HEADER + "a,b,2027-01-04,1\n" * 6000 + HEADER + " , , , \n" + "a,b,2027-01-04,1\n" * 6000 + "Total,,,12000\n"
    assert read(folder(tmp_path, {"demand.csv": text}))["demand"]["quantity"].to_list() == [1] * 12000


@pytest.mark.parametrize(("last", "sites"), [(30, ["a", "b"]), (7, ["a", "b", "Total"])])
def test_a_site_may_be_called_total_unless_it_holds_the_sum(tmp_path, last, sites):
    dataset = read(folder(tmp_path, {"capacity.csv": f"site,storage\na,10\nb,20\nTotal,{last}\n"}))
    assert dataset["capacity"]["site"].to_list() == sites


@pytest.mark.parametrize(
    ("name", "encoding"), [("Łódź", "cp1250"), ("Plzeň", "cp1250"), ("Москва", "cp1251"), ("東京", "cp932")]
)
def test_a_code_page_is_told_from_the_other_files_or_from_the_setting(tmp_path, name, encoding):
    demand = f"{HEADER}{name},tea,2027-01-04,1\n".encode(encoding)
    assert load(folder(tmp_path, {"demand.csv": demand}), {"encoding": encoding}).frames["demand"]["site"][0] == name
    loaded = load(folder(tmp_path, {"demand.csv": demand, "supply.csv": f"site,item\n{name},tea\n"}))
    assert loaded.frames["demand"]["site"][0] == name and encoding in loaded.findings.warnings[0]


def test_limits_on_size_are_named(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 5000)
    monkeypatch.setattr(grid, "MAX_ROWS", 10)
    large = {"demand.csv": CLEAN * 100, "stock.csv": "site\n" * 200, "lanes.csv": "," * 3000}
    assert [problem.message.split()[-1] for problem in refusal(folder(tmp_path, large)).problems] == [
        "GB",
        "columns",
        "rows",
    ]


def test_a_file_that_is_still_being_written_is_tried_again(tmp_path, monkeypatch):
    source = folder(tmp_path, {})
    read_bytes = type(tmp_path).read_bytes

    def while_growing(path):
        data = read_bytes(path)
        path.write_bytes(data + b"\n")
        return data

    monkeypatch.setattr(type(tmp_path), "read_bytes", while_growing)
    with pytest.raises(SourceUnavailable, match="changed while"):
        load(source)


def test_a_loose_file_is_read_as_a_table(tmp_path):
    source = folder(tmp_path, {"sold.txt": FORMS["german"]})
    assert read_table(source / "sold.txt", "demand", load(source).settings)[:, :4].rows() == ROWS
