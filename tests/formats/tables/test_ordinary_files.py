"""Ordinary files are read rightly, or refused with the option that reads them rightly."""

import re

import pytest
from advice import advised

from ef2x import InputError, load

AGENTS, GOODS, VALUES = ("Ann", "Bo"), ("piano", "sofa", "rug"), [[50, 30, 20], [20, 50, 30]]
PLAIN = "name,piano,sofa,rug\nAnn,50,30,20\nBo,20,50,30\n"
LONG = "Ann,piano,50\nAnn,sofa,30\nAnn,rug,20\nBo,piano,20\nBo,sofa,50\nBo,rug,30\n"
RANKS = "name,piano,sofa,rug\nAnn,1,2,3\nBo,3,1,2\n"


def read(text, **options):
    instance = load(text.encode(), **options)
    return instance.agents, instance.goods, [valuation.row for valuation in instance.valuations]


def column(at, *cells, text=PLAIN):
    rows = [line.split(",") for line in text.splitlines()]
    return "".join(
        ",".join([*row[:at], str(cell), *row[at:]]) + "\n" for row, cell in zip(rows, cells, strict=True)
    )


def turned(text):
    return "\n".join(map(",".join, zip(*(line.split(",") for line in text.splitlines()), strict=True)))


LEFT_OUT = {
    "Student number": column(1, "Student number", 20481733, 20477102),
    "Kennung": column(1, "Kennung", 20481733, 20477102),
    "Payroll ID": column(0, "Payroll ID", 4821, 9177),
    "Tunnus": column(2, "Tunnus", 114827365501, 114827365622),
    "userID": column(2, "userID", 7, 3),
    "Unnamed: 0": column(0, "Unnamed: 0", 17, 4),
    "Lfd": column(0, "Lfd", 1, 2),
    "Comments": column(4, "Comments", "", ""),
    "Notes": column(4, "Notes", "5", "ask her"),
    "Why?": column(4, "Why?", "I play", ""),
    "Phone": column(1, "Phone", "(555) 123-4567", "+49 30 123456"),
    "Flat": column(0, "Flat", "Upstairs", "Downstairs"),
    "Edad": column(1, "Edad", 34, 51),
    "Horodateur": column(0, "Horodateur", "02/03/2026 09:14", "02/03/2026 09:40"),
    "Anteil (%)": column(1, "Anteil (%)", 50, 50),
    "quantity": PLAIN + "quantity,1,1,1\n",
    "person": PLAIN.replace("name,piano,sofa,rug", "item,piano,sofa,rug\nperson,,,"),
}


@pytest.mark.parametrize("label", LEFT_OUT)
def test_what_is_surely_no_value_is_left_out_with_a_note(label):
    assert read(LEFT_OUT[label]) == (AGENTS, GOODS, VALUES)
    instance = load(LEFT_OUT[label].encode())
    assert [repr(label) in what for what in instance.left_out] == [True] and repr(label) in instance.notes[0]


SAME = {
    "form": "Id,Start time,Email,Name,Which flat are you in?,piano,sofa,rug\n"
    "1,3/2/26 9:14:02,ann@example.org,Ann,Upstairs,50,30,20\n"
    "2,3/2/26 9:40:51,bo@example.org,Bo,Downstairs,20,50,30",
    "form in Polish": "Sygnatura,Kto odpowiada?,piano,sofa,rug\n"
    "2026-03-02 09:14,Ann,50,30,20\n2026-03-02 09:40,Bo,20,50,30",
    "form in German": "Zeitstempel,Alter,Dein Name,piano,sofa,rug\n"
    "02.01.2024 10:00,34,Ann,50,30,20\n02.01.2024 11:00,51,Bo,20,50,30",
    "two header rows": "StartDate,Q1,Q2_1,Q2_2,Q2_3\nStart Date,Your name,piano,sofa,rug\n"
    "2026-03-02 09:14:02,Ann,50,30,20\n2026-03-02 09:40:51,Bo,20,50,30",
    "three header rows": "Progress,Q1,Q2_1,Q2_2,Q2_3\nProgress,Who?,piano,sofa,rug\n"
    + ",".join(f'"{{""ImportId"":""QID{n}""}}"' for n in range(5))
    + "\n100,Ann,50,30,20\n100,Bo,20,50,30",
    "a question over its parts": "Respondent ID,Name,Give points,,\n,Open-Ended Response,piano,sofa,rug\n"
    "114001,Ann,50,30,20\n114002,Bo,20,50,30",
    "pivot of pivots": ",points,points,points\nitem,piano,sofa,rug\nperson,,,\nAnn,50,30,20\nBo,20,50,30",
    "markdown": "| name | piano | sofa | rug |\n|---|--:|:-:|----|\n"
    "| **Ann** | 50 | 30 | 20 |\n| Bo | 20 | 50 | 30 |",
    "markdown among prose": "# Our flat\n\nname | piano | sofa | rug\n- | - | - | ---\nAnn | 50 | 30 | 20\n"
    "Bo | 20 | 50 | 30\n\nThanks, all!",
    "drawn": "+---+\n| name | piano | sofa | rug |\n+===+\n"
    "| Ann | 50 | 30 | 20 |\n| Bo | 20 | 50 | 30 |\n+---+",
    "fenced": f"```csv\n{PLAIN}```",
    "dashes for units": PLAIN.replace("Ann", ",-,-,-\nAnn"),
    "units": PLAIN.replace("Ann", ",EUR,points,(pts)\nAnn"),
    "underlined": "name piano sofa rug\n---- ----- ---- ---\nAnn 50 30 20\nBo 20 50 30",
    "whole amounts": "name;piano;sofa;rug\nAnn;50,-;30,--;20,00\nBo;€ 20,-;50,- €;30,\u2013",
    "long": "person,item,points\n" + LONG,
    "long, without a header": LONG,
    "long, in Finnish": "kuka,mikä,paljonko\n" + LONG,
    "long, in another order": "points,item,person\n"
    + "\n".join(",".join(r.split(",")[::-1]) for r in LONG.split()),
    "long, with an index": ",person,item,points\n"
    + "\n".join(f"{n},{r}" for n, r in enumerate(LONG.split())),
    "long, each name once": "person,item,points\n" + re.sub(r"\w+(?=,[sr])", "", LONG),
    "psql": PLAIN.replace(",", " | ").replace("Ann", "---+---\nAnn") + "(2 rows)",
    "long, with a total": "person,item,points\n" + LONG + "Total,,200",
}


@pytest.mark.parametrize("kind", SAME)
def test_other_layouts_give_the_same_instance(kind):
    assert read(SAME[kind]) == (AGENTS, GOODS, VALUES)


@pytest.mark.parametrize("separator", [",", " ", "\t"])
def test_numpys_header_names_the_goods(separator):
    text = "# piano,sofa,rug\n5.0e+01,3.0e+01,2.0e+01\n2.0e+01,5.0e+01,3.0e+01\n".replace(",", separator)
    assert read(text) == ((0, 1), GOODS, VALUES)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (column(1, "entitlement", 2, 1), "unequal entitlements"),
        (column(4, "Share (%)", 25, 75), "unequal entitlements"),
        (column(1, "budget", 5000, 3000), "unequal entitlements"),
        (PLAIN + "quantity,1,400,1", "each good exists once"),
        (PLAIN + "Antal,1,4,1", "each good exists once"),
        (PLAIN + "Average,35,40,25", "is not the sum"),
        (column(4, "", 7, 9), "has values but no name"),
        (column(4, "photo albums", "high", "low"), "'high' is not a number"),
        (column(1, "house", "~300000", "ca. 280000"), "'~300000' is not a number"),
        (column(2, "The house?", "high", "low"), "'high' is not a number"),
        (column(4, "The house?", "about 300000", "300k or so"), "is not a number"),
        (column(4, "mug", "2024-01-02", "2024-03-04"), "is not a number"),
        (column(0, "Timestamp", "9:14", "9:40", text=column(4, "albums", "high", "low")), "'high'"),
        (column(2, "car", 8000, "n/a"), "line 3, agent 'Bo', good 'car'"),
        (turned(PLAIN).replace("name", "Item name"), "--transpose"),
        ("who,item,points,count\n" + LONG.replace("\n", ",2\n"), "--long"),
        ("person,item,points\n" + LONG + "Ann,Total,99", "is not the sum"),
        (column(1, "weight", 2, 1) + "qty,,1,4,1", "entitlements.*quantities"),
        (turned(PLAIN + "quantity,1,4,1").replace("name", "Item"), "--transpose --agents Ann,Bo.*quantities"),
    ],
)
def test_an_ambiguity_names_the_option_that_reads_the_file_rightly(text, cause):
    with pytest.raises(InputError, match=cause) as error:
        read(text)
    readings = [read(text, **options) for options in advised(error.value)]
    assert readings[0] == (AGENTS, GOODS, VALUES)


@pytest.mark.parametrize(
    ("text", "option"),
    [
        (column(4, "Badge", "0042", "0017"), "--goods"),
        ("Payroll ID,rug\n42,5\n17,3", "--goods"),
        (column(0, "Zimmer", 12, 7), "--goods"),
        (column(4, "Happy with this form?", 4, 5), "--goods"),
        (column(4, "weight", 30, 20), "--goods"),
        (column(4, "Used", 100, 100), "--totals drop"),
        (PLAIN + "Highest bid,50,50,30", "--agents"),
        (PLAIN + "Kokku,70,80,50", "--totals drop"),
        (turned(PLAIN).replace("name", "Tavara"), "--transpose"),
        (RANKS + "Cy,1,,2", "--ranks"),
    ],
)
def test_numbers_that_look_odd_are_kept_with_a_note_that_names_the_option(text, option):
    instance = load(text.encode())
    assert instance.left_out == () and option in " ".join(instance.notes)


@pytest.mark.parametrize(
    ("label", "cells"),
    [
        ("house", (452500, 479999)),
        ("car", (8250, 7995)),
        ("ID card printer", (80, 95)),
        ("weights", (40, 80)),
        ("phone", (5, 7)),
        ("Da Vinci Code", (5, 7)),
        ("lamp", ("", "")),
        ("stock", (9, 8)),
        ("Total Recall", (100, 100)),
        ("Fake ID", (42, 17)),
        ("age", (4500, 5200)),
        ("yacht", (1234567890, 1234567890)),
    ],
)
def test_a_good_that_looks_odd_stays_a_good(label, cells):
    assert read(column(2, label, *cells))[1] == ("piano", label, "sofa", "rug")


def test_an_agent_who_gave_no_answer_stays_an_agent():
    assert read(PLAIN + "Cy,,,")[0] == read(PLAIN + "Cy,1,1,1")[0] == ("Ann", "Bo", "Cy")


def test_an_agent_who_wrote_words_is_no_header():
    with pytest.raises(InputError, match="agent 'Cy', good 'piano': 'lots' is not a number"):
        read(PLAIN.replace("Ann", "Cy,lots,some,few\nAnn"))


def test_names_may_look_like_numbers_with_a_unit():
    assert read("Klasse,2 chairs,4 plates\n5B,1,7\n6A,9,4")[:2] == (("5B", "6A"), ("2 chairs", "4 plates"))


def test_first_and_last_names_tell_namesakes_apart():
    assert read("First name,Last name,rug\nAnn,Lee,1\nAnn,Ray,2")[0] == ("Ann Lee", "Ann Ray")


@pytest.mark.parametrize(
    "text",
    [
        column(2, "lamp", -1, "50 pts"),
        column(2, "lamp", '"1,000"', "=A1"),
        column(4, "Total", 1, 2),
        column(4, "", 1, 2),
        column(4, "x", 1, 2, text=column(4, "x", 3, 4)),
        PLAIN + "Cy,n/a,?,-5\nCy,1\n,1,2,3\nDi,1,000,2,3\nTotal,1,1,1",
        LONG + "Cy,rug,lots\nCy,rug,1\nAnn,lamp,-1\nAnn,lamp,2",
    ],
)
def test_picking_gets_past_whatever_is_not_picked(text):
    with pytest.raises(InputError):
        read(text)
    assert read(text, agents="Ann,Bo", goods="piano,sofa,rug") == (AGENTS, GOODS, VALUES)


def test_picking_overrules_a_role_and_positions_pass_over_what_is_left_out():
    text = column(1, "Kennung", 20481733, 20477102)
    assert read(text, goods="Kennung,rug")[2] == [[20481733, 20], [20477102, 30]]
    assert read(text, goods="0-2")[1] == GOODS
    with pytest.raises(InputError, match="duplicate agent name 'Bo'"):
        read(PLAIN + "Bo,1,2,3", agents="Bo")


def test_a_quantity_matters_only_for_a_picked_good():
    assert read(PLAIN + "quantity,1,4,1", goods="piano,rug")[0] == AGENTS


def test_long_tables_of_numbers():
    rows = "1,1,50\n1,2,30\n2,1,20\n2,2,70\n"
    expected = (("1", "2"), ("1", "2"), [[50, 30], [20, 70]])
    assert read("reviewer,paper,score\n" + rows) == read(rows, long=True) == expected
    for header in ("", "a,b,c\n"):
        plain = load((header + rows).encode())
        assert len(plain.agents) == 4 and "--long" in plain.notes[0]
    assert len(read(rows, long=False)[0]) == 4


def test_in_a_long_table_a_missing_pair_is_0_and_a_repeated_one_an_error():
    assert read(LONG.replace("Bo,rug,30\n", ""))[2] == [[50, 30, 20], [20, 50, 0]]
    with pytest.raises(InputError, match="line 7 repeats the agent 'Ann' and the good 'rug' of line 3"):
        read(LONG + "Ann,rug,20")
    with pytest.raises(InputError, match="'piano' and 'Piano'"):
        read(LONG.replace("Bo,piano", "Bo,Piano"))


@pytest.mark.parametrize(
    "text",
    [
        "Rank the items (1 = first choice),,,\n" + RANKS,
        "Rangfolge\n" + RANKS.replace("3,1,2", "2,1,1"),
        RANKS + "Cy,2,3,1",
        "person,item,rank\nAnn,piano,1\nAnn,rug,2\nBo,rug,1\nBo,piano,2",
    ],
)
def test_ranks_are_never_taken_for_values(text):
    with pytest.raises(InputError, match="--ranks") as error:
        read(text)
    as_ranks, as_values = read(text, **advised(error.value)[0])[2][0], read(text, ranks="none")[2][0]
    assert as_ranks[0] > as_ranks[-1] and as_values[0] < as_values[-1]


@pytest.mark.parametrize(
    ("way", "row"),
    [("borda", [4, 2, 2, 1, 0]), ("levels", [3, 2, 2, 1, 0]), ("lexicographic", [6, 2, 2, 1, 0])],
)
@pytest.mark.parametrize("cells", ["1,2,2,4,", "1,5,5,9,-", "1st,2nd,2nd,3rd,", "First choice,2,2,10th,"])
def test_ranks_with_ties_and_gaps(way, row, cells):
    assert read(f"name,a,b,c,d,e\nAnn,{cells}", ranks=way)[2] == [row]


@pytest.mark.parametrize(
    "text",
    [
        "name,piano,sofa,rug\nAnn,1st,2nd,3rd\nBo,3rd,1st,2nd",
        "name,1st choice,2nd choice,3rd choice\nAnn,piano,sofa,rug\nBo,sofa,rug,piano",
        "ID,Name,Rank the items\n1,Ann,piano;sofa;rug;\n2,Bo,sofa;rug;piano;",
        "Name,Wahl 1,Wahl 2,Wahl 3\nAnn,piano,sofa,rug\nBo,sofa,rug,",
    ],
)
def test_ordinals_and_ballots_are_ranks_without_an_option(text):
    assert read(text) == (AGENTS, GOODS, [[2, 1, 0], [0, 2, 1]])


def test_ballots_without_a_header_lose_no_voter():
    assert read("Ann,piano,sofa,rug\nBo,sofa,rug,piano", ranks="borda") == (
        AGENTS,
        GOODS,
        [[2, 1, 0], [0, 2, 1]],
    )


def test_an_anonymous_survey_keeps_only_its_goods():
    text = (
        "Respondent ID,Collector ID,Start Date,IP Address,Custom Data 1,piano,sofa,rug\n"
        "114400000001,430000001,2026-03-02 09:14,10.0.0.1,,50,30,20\n"
        "114400000072,430000001,2026-03-02 09:40,10.0.0.2,,20,50,30"
    )
    assert read(text) == (("114400000001", "114400000072"), GOODS, VALUES)


@pytest.mark.parametrize("text", ["house,rug\n300k,5\n310k,7", "piano,rug\nhigh,low\n450,80\n3,9"])
def test_words_for_values_become_neither_names_nor_headings(text):
    with pytest.raises(InputError, match=r"line 2, agent 0, .* is not a number"):
        read(text)


def test_a_ballot_may_number_its_goods():
    assert read("name,1st choice,2nd choice\nAnn,7,9\nBo,9,7")[1:] == (("7", "9"), [[1, 0], [0, 1]])


def test_a_rank_of_0_is_refused():
    with pytest.raises(InputError, match="agent 'Ann', good 'rug': '0' is no rank"):
        read(RANKS.replace("1,2,3", "1,2,0"), ranks="borda")
