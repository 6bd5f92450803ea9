"""What the columns of a table mean: its ends, its directions, and the rows that are no edges."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import edges_of

from rsindex import GraphFormatError, read_graph
from rsindex.readers import as_graph, generate

EDGES = [(10, 20, 5), (20, 30, 4), (30, 10, 2)]
BODY = "1,10,20,5\n2,20,30,4\n3,30,10,2\n"
OVERLAPPING = "1,2,3,5\n2,3,4,4\n3,1,2,2\n"


@pytest.fixture(params=["file", "frame", "workbook"])
def read(request, write, tmp_path):
    """The same table, by each of the ways in."""

    def read(text, **options):
        if request.param == "file":
            return read_graph(write(text), **options)
        frame = pd.read_csv(io.StringIO(text))
        if request.param == "frame":
            return as_graph(frame, **options)
        frame.to_excel(tmp_path / "g.xlsx", index=False)
        return read_graph(tmp_path / "g.xlsx", **options)

    return read


@pytest.mark.parametrize(
    "header",
    [
        "id,node1,node2,cost",
        "ID,ANODE,BNODE,DIST",
        "fid,node_a,node_b,km",
        "no,INODE,JNODE,time",
        "link,from_stop,to_stop,minutes",
        "edge_id,p,q,r",
        "X,V1,V2,V3",
        "nr,here,there,length",
        "count,city1,city2,km",
    ],
)
def test_a_row_id_is_no_end(read, header):
    graph = read(f"{header}\n{BODY}")
    assert edges_of(graph) == EDGES
    assert f"Passed over {header.split(',')[0]!r}" in " ".join(graph.notices)


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("id,parent,km\n2,1,7\n3,1,8\n4,2,9\n", [(2, 1, 7), (3, 1, 8), (4, 2, 9)]),
        ("id,up,km\n2,1,2\n3,2,1\n4,2,3\n", [(2, 1, 2), (3, 2, 1), (4, 2, 3)]),
        ("user_id,item,rating\n1,50,4\n2,60,5\n", [(1, 50, 4), (2, 60, 5)]),
        ("link_id,next_link_id,km\n1,2,3\n2,3,4\n", [(1, 2, 3), (2, 3, 4)]),
        ("node2,node1,w\n1,2,3\n", [(2, 1, 3)]),
    ],
)
def test_an_end_that_never_repeats_is_still_one(read, text, edges):
    assert edges_of(read(text)) == edges


@pytest.mark.parametrize(
    ("text", "options", "remedy"),
    [
        ("p,q,r,weight\n" + OVERLAPPING, {}, "--columns q,r"),
        (OVERLAPPING, {"weight": 4}, "--columns 2,3"),
        ("1,10,20\n2,20,30\n3,30,40\n", {}, "--columns 2,3"),
        ("0 1 0 0\n1 0 1 0\n0 1 0 1\n0 0 1 0\n", {"weight": False}, "--format adjacency"),
    ],
)
def test_weak_evidence_is_refused_with_what_to_type(write, text, options, remedy):
    with pytest.raises(GraphFormatError, match=remedy):
        read_graph(write(text), **options)


def test_row_numbers_are_found_in_a_long_file_without_a_header(write):
    tails, heads = generate.rmat(10, 8, np.random.default_rng(0))
    graph = read_graph(write("".join(map("{} {} {}\n".format, range(len(tails)), tails, heads))))
    assert edges_of(graph) == [(u, v, 1) for u, v in zip(tails, heads, strict=True)]
    assert "--columns" in graph.notices[0]


def test_guesses_are_noticed_and_columns_settles_them(read, caplog):
    text = "p,q,r\n1,2,3\n1,3,4\n"
    assert [n.split(" for ")[0] for n in read(text).notices] == ["Took 'p', 'q'", "Took 'r'"]
    assert "Took 'r'" in caplog.text
    graph = read(text, columns=("r", "p"), weight="q")
    assert (edges_of(graph), graph.notices) == ([(3, 1, 2), (4, 1, 3)], ())


MIXED = [(1, 2, 5), (2, 3, 4), (3, 2, 4)]


@pytest.mark.parametrize(
    ("column", "values", "arcs"),
    [
        ("oneway", ("True", "False"), MIXED),
        ("ONE_WAY", ("t", "f"), MIXED),
        ("oneway", ("yes", ""), MIXED),
        ("oneway", ("T", "B"), [(2, 1, 5), *MIXED[1:]]),
        ("oneway", ("FT", "N"), MIXED[:1]),
        ("directed", ("1", "0"), MIXED),
        ("direction", ("-1", "0"), [(2, 1, 5), *MIXED[1:]]),
        ("Type", ("Directed", "Undirected"), MIXED),
        ("reverse_cost", ("-1", "9"), [*MIXED[:2], (3, 2, 9)]),
    ],
)
def test_direction_by_row(read, column, values, arcs):
    text = "source,target,cost,{}\n1,2,5,{}\n2,3,4,{}\n".format(column, *values)
    graph = read(text)
    assert (edges_of(graph), graph.directed, len(graph.sources)) == (arcs, True, 2)
    assert column in graph.notices[-1]


@pytest.mark.parametrize("directed", [False, True])
def test_a_flag_decides_for_all_rows(read, directed):
    graph = read("u,v,w,oneway\n1,2,5,-1\n2,3,4,no\n", directed=directed)
    assert (edges_of(graph), graph.directed) == (MIXED[:2], directed)
    assert ["overrules 'oneway'" in notice for notice in graph.notices] == [True]


def test_pgrouting_closes_either_direction_whatever_the_weight(read):
    text = "source,target,cost,reverse_cost,length\n1,2,-1,7,70\n2,3,-1,-1,80\n3,4,2,3,90\n"
    assert edges_of(read(text, weight="cost")) == [(2, 1, 7), (3, 4, 2), (4, 3, 3)]
    assert edges_of(read(text, weight="length")) == [(2, 1, 70), (3, 4, 90), (4, 3, 90)]
    assert edges_of(read(text, weight=False)) == [(2, 1, 1), (3, 4, 1), (4, 3, 1)]
    assert edges_of(read(text, weight="cost", directed=False)) == [(1, 2, 7), (3, 4, 2)]


def test_aequilibrae_has_a_weight_for_each_direction(read):
    text = "link_id,a_node,b_node,direction,time_ab,time_ba\n1,1,2,1,5,\n2,2,3,0,4,6\n3,3,4,-1,,2\n"
    assert edges_of(read(text)) == [(1, 2, 5), (2, 3, 4), (3, 2, 6), (4, 3, 2)]


def test_osmnx_lists_each_direction(read):
    graph = read("u,v,oneway,length\n1,2,False,5\n2,1,False,6\n2,3,True,4\n")
    assert (edges_of(graph), graph.directed) == ([(1, 2, 5), (2, 1, 6), (2, 3, 4)], True)


@pytest.mark.parametrize("column", ["direction", "type", "oneway"])
def test_a_column_counts_only_if_its_values_fit(read, column):
    graph = read(f"u,v,w,{column}\n1,2,5,1\n2,3,4,270\n")
    assert (graph.directed, graph.ways) == (None, None)
    assert column in graph.notices[0]


@pytest.mark.parametrize(
    "text",
    [
        '"a" "b" "c"\n"7" 10 20 5\n"3" 20 30 4\n"9" 30 10 2\n',
        '"from","to","weight"\n"1",10,20,5\n"2",20,30,4\n"3",30,10,2\n',
        "from\tto\tw\n1\t10\t20\t5\n2\t20\t30\t4\n3\t30\t10\t2\n",
        "1e+01 2e+01 5\n20 30 4\n30 10 2\n",
        "u v w\n(id) (id) [m]\n10 20 5\n20 30 4\n30 10 2\nTotal 11\n",
        "u;v;w\n-;-;km\n10;20;5\n20;30;4\nSubtotal;;9\n30;10;2\n;;11\n",
        "id,u,v,w\n,-,-,-\n" + BODY,
        "```csv\nu,v,w\n10,20,5\n20,30,4\n30,10,2\n```\n",
        "| u | v | w |\n|---|---|---:|\n| 10 | 20 | 5 |\n| 20 | 30 | 4 |\n| 30 | 10 | 2 |\n",
    ],
)
def test_tables_as_they_are_saved(write, text):
    assert edges_of(read_graph(write(text))) == EDGES


def test_a_total_is_no_edge(read):
    graph = read("from,to,length\n10,20,5\n20,30,4\n30,10,2\nTotal,,11\n")
    assert [(int(u), int(v), w) for u, v, w in edges_of(graph)] == EDGES
    assert "no edge" in graph.notices[0]


def test_a_total_may_sum_the_ends_too(read):
    graph = read(f"id,from,to,length\n{BODY}Total,60,60,11\n")
    assert (edges_of(graph), "the total" in graph.notices[-1]) == (EDGES, True)


@pytest.mark.parametrize("gap", ["NA", "#N/A", "\\N", ""])
def test_incomplete_rows_are_refused_or_counted(write, gap):
    path = write(f"u,v,w\n10,20,5\n7,{gap},1\n20,30,4\n8,9,{gap}\n30,10,2\n")
    with pytest.raises(GraphFormatError, match=r"line 3.*an end.*--skip-incomplete.*2 rows"):
        read_graph(path)
    graph = read_graph(path, skip_incomplete=True)
    assert (edges_of(graph), graph.vertices.tolist()) == (EDGES, [10, 20, 30])
    assert graph.notices == ("Dropped 2 rows without an end or a weight.",)


def test_a_workbook_names_its_sheet_and_its_row(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Edges")
    for row in [("from", "to", "weight"), (), *EDGES]:
        sheet.append(row)
    book.save(tmp_path / "g.xlsx")
    graph = read_graph(tmp_path / "g.xlsx")
    assert (edges_of(graph), "sheet 'Edges'" in graph.notices[0]) == (EDGES, True)
    sheet["C4"] = -1
    book.save(tmp_path / "g.xlsx")
    with pytest.raises(GraphFormatError, match="line 4"):
        read_graph(tmp_path / "g.xlsx")


@pytest.mark.parametrize(
    ("text", "answer"),
    [
        ("trip_id,home,work\n1,2,3\n2,1,3\n", "2,3,1\n1,3,2\n"),
        ("nr,home,work\n71,2,3\n72,1,3\n", "2,3,1\n1,3,2\n"),
        ("2 3 0.5\n1 3 0.5\n", "2,3,1\n1,3,2\n"),
        ("1,2,3\n2,1,3\n", None),
    ],
)
def test_pair_files(cli, write, text, answer):
    graph = write("1 2\n2 3\n")
    cli(f"build {graph}")
    result = cli(f"pairs idx.h5 {write(text, 'pairs.csv')} -o -", status=int(answer is None))
    assert result.out.endswith(answer) if answer else "--columns 2,3" in result.err
