"""Edge lists as people save them."""

import bz2
import gzip
import io
import lzma
import zipfile

import pytest
from support import edges_of

from rsindex import GraphFormatError, read_graph
from rsindex.readers.text import source

NUMBERS = [(1, 2, 2.5), (2, 3, 1000), (3, 10, 0)]
NAMES = [("Łódź", "São Paulo", 2.5), ("São Paulo", 'The "A", Inc', 1000)]
UNWEIGHTED = [(1, 2, 1), (2, 3, 1)]
CSV = "source,target,weight\n1,2,2.5\n2,3,1000\n3,10,0\n"

READINGS = {
    "spaces": ("1 2 2.5\n2 3 1000\n3 10 0", NUMBERS),
    "runs of blanks": ("  1   2\t2.5 \n2\t\t3 1e3\n\n3 10 +0\n\n", NUMBERS),
    "comments": ("# a\n% b\n1 2 2.5 # c\n// d\n#4 5 6\n2 3 1000\n3 10 0\n", NUMBERS),
    "header": (CSV, NUMBERS),
    "header in any order": ("Cost;To;x;FROM\n2.5;2;9;1\n1000;3;9;2\n0;10;9;3\n", NUMBERS),
    "long header names": (
        "EdgeID StartNodeID EndNodeID L2Distance\n7 1 2 2.5\n8 2 3 1000\n9 3 10 0",
        NUMBERS,
    ),
    "unknown header names": ("a|b|km|note\n1|2|2.5|x\n2|3|1000|\n3|10|0|y\n", NUMBERS),
    "commented header": ("# weight src dst\n2.5 1 2\n1000 2 3\n0 3 10\n", NUMBERS),
    "repeated header": ("u,v,w\n1,2,2.5\nu,v,w\n2,3,1000\n3,10,0\n", NUMBERS),
    "pandas index": (",a,b,c\n0,1,2,2.5\n1,2,3,1000\n2,3,10,0\n", NUMBERS),
    "pandas default names": (",0,1,2\n0,1,2,2.5\n1,2,3,1000\n2,3,10,0\n", NUMBERS),
    "float ids": ("1.0,2.0,2.5\n2.0,3.0,1000.0\n3.0,10.0,0.0\n", NUMBERS),
    "all quoted": ('"u","v","w"\n"1","2","2.5"\n"","",""\n"2","3","1000"\n"3","10","0"\n', NUMBERS),
    "padding": ("u , v , w\n 1 ,\t2 , 2.5\n2,\xa03\xa0,1000 \n3,10,0\n", NUMBERS),
    "empty rows and columns": (",u,v,w,,\n,1,2,2.5,,\n,,,,,\n,2,3,1000,,\n,3,10,0,,\n", NUMBERS),
    "title": ("Roads, by length\n\n" + CSV, NUMBERS),
    "title in a cell": ("Roads,,\nMarch 2024,,\n,,\n" + CSV, NUMBERS),
    "title and no header": ("The roads of our town\n1 2 2.5\n2 3 1000\n3 10 0", NUMBERS),
    "title as wide as the header": ("Our road network\nu v w\n1 2 2.5\n2 3 1000\n3 10 0", NUMBERS),
    "sep line": ("sep=;\nu;v;w\n1;2;2,5\n2;3;1000\n3;10;0\n", NUMBERS),
    "decimal commas": ("1;2;2,5\n2;3;1.000,0\n3;10;0\n", NUMBERS),
    "decimal commas and spaces": ("1 2 2,5\n2 3 1000,0\n3 10 0,0\n", NUMBERS),
    "thousands points": ("1;2;2,5\n2;3;1.000\n3;10;0\n", NUMBERS),
    "thousands spaces": ("u\tv\tw\n1\t2\t2,5\n2\t3\t1\xa0000\n3\t10\t0\n", NUMBERS),
    "a no-break space": ("a b,c\nc,a\xa0b\n", [("a b", "c", 1), ("c", "a b", 1)]),
    "two encodings": (b"\xc3\xa9,a\na,\xe9\n", [("é", "a", 1), ("a", "é", 1)]),
    "thousands": ('1,2,2.5\n2,3,"1,000.0"\n3,10,0\n', NUMBERS),
    "networkx": (
        "1 2 {'weight': 2.5}\n2 3 {'x': 4, 'weight': np.float64(1e3)}\n3 10 {'weight': 0}\n",
        NUMBERS,
    ),
    "networkx, unweighted": ("1 2 {}\n2 3 {}\n", UNWEIGHTED),
    "KONECT with times": (
        "% sym posweighted\n% 3 4 4\n1 2 2.5 99\n2 3 1000 99\n3 10 0 99",
        NUMBERS,
    ),
    "KONECT, unweighted": ("% asym unweighted\n1 2 1 99\n2 3 1 98\n", UNWEIGHTED),
    "KONECT, bipartite": ("% bip unweighted\n1 1\n", [("L1", "R1", 1)]),
    "SNAP": ("# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n", UNWEIGHTED),
    "only text beside the ends": ("u,v,kind\n1,2,road\n2,3,rail\n", UNWEIGHTED),
    "quoted names": ('Łódź,São Paulo,2.5\nSão Paulo, "The ""A"", Inc" ,1000\n', NAMES),
    "names and tabs": ('Łódź\tSão Paulo\t2.5\nSão Paulo\tThe "A", Inc\t1000\n', NAMES),
    "quoted names and spaces": (
        'Łódź "São Paulo" 2.5\n"São Paulo"  "The ""A"", Inc" 1000\n',
        NAMES,
    ),
    "a line break in a note": ('u,v,note\n1,2,"a\n# b"\n2,3,c\n', UNWEIGHTED),
    "thousands points in ids": ("4;4.000\n30;4\n", [("4", "4.000", 1), ("30", "4", 1)]),
    "numpy.savetxt": (f"{1:.18e} {2:.18e}\n{2:.18e} {3:.18e}\n", UNWEIGHTED),
    "leading zeros": ("007 7\n7 0x7\n", [("007", "7", 1), ("7", "0x7", 1)]),
    "beyond int64": ("1 9223372036854775808\n", [("1", "9223372036854775808", 1)]),
    "names that look missing": ("NA,null,1\nNAN,NA,2\n", [("NA", "null", 1), ("NAN", "NA", 2)]),
    "a first edge of names": ("a b\nb c\n", [("a", "b", 1), ("b", "c", 1)]),
    "a first edge named u v": ("u v 3\nx y 4\n", [("u", "v", 3), ("x", "y", 4)]),
    "u and v as vertices": ("u v\nv w\n", [("u", "v", 1), ("v", "w", 1)]),
    "a first edge with one name": ("a 1\n1 2\n", [("a", "1", 1), ("1", "2", 1)]),
    "a header over names": ("from,to\na,b\n", [("a", "b", 1)]),
    "a numbered header over names": ("city1,city2\na,b\nb,c\n", [("a", "b", 1), ("b", "c", 1)]),
    "numbered names": (
        "node1,node2\nnode3,node4\n",
        [("node1", "node2", 1), ("node3", "node4", 1)],
    ),
    "hashtags": ("x,#a,1\n#a,#b,2\n# c\n", [("x", "#a", 1), ("#a", "#b", 2)]),
    "letters of DIMACS": ("c a 1\np c 2\n", [("c", "a", 1), ("p", "c", 2)]),
}

REFUSALS = {
    "nothing": ("\n# only this\n", "no edges"),
    "only a header": ("source,target\n", "no edges"),
    "one column": ("1\n2\n", "two fields"),
    "a short line": ("1 2 3\n\n4 5\n6 7 8\n", r"line 3 \('4 5'\)"),
    "a short first line": ("a b\nb c 3\nc d 4\n", "line 1"),
    "a size line": ("% sym unweighted\n2 3 3\n1 2\n2 3\n", "line 2.*3 fields"),
    "a long line": ("u,v,w\n1,2,3\n2,3,4,5\n", "line 3.*comma"),
    "a negative weight": ("1 2 3\n2 3 -1\n", "line 2.*negative"),
    "NaN": ("1 2 nan\n2 3 1\n", "line 1.*NaN"),
    "an empty weight": ("u,v,w\n1,2,3\n2,3,\n", "line 3.*empty"),
    "all weights empty": ("u\tv\tweight\n1\t2\t\n2\t3\t\n", "line 2.*empty"),
    "an empty first weight": ("a,b,\nc,d,1\n", "line 1.*empty"),
    "a word for a weight": ("1 2 3\n2 3 far\n", "line 2.*'far' is not a number"),
    "a bad first weight": ("a b x\nb c 2\n", "line 1.*'x' is not a number"),
    "only words for weights": ("1 2 far\n", "column 3.*--unweighted"),
    "an overflowing weight": ("1 2 1e999\n", "too large"),
    "an empty end": ("u,v,w\n1,2,3\n,2,3\n", "line 3.*empty"),
    "thousands or decimals": (
        "1;2;1,234\n2;3;5\n",
        "line 1.*decimal comma or a thousands.*--decimal",
    ),
    "both decimal marks": ("1;2;1,5\n2;3;2.5\n", "line 2.*decimal comma"),
    "two unknown weights": ("a,b,line,time\n1,2,3,4\n", "'line', 'time'.*--weight"),
    "two known weights": ("u,v,cost,length\n1,2,3,4\n", "'cost', 'length'"),
    "two sources": ("from,src,to\n1,2,3\n", "--columns"),
    "header or edge": ("person,friend\nann,bo\nbo,cy\n", "--header or --no-header"),
    "known names that are vertices": ("start end\nend x\n", "--header or --no-header"),
    "comment or edge": ("a,b,1\n#a,c,2\n", "line 2.*comment or an edge"),
    "an open quote": ('u,v,note\n1,2,"a\n2,3,b\n', "line 2.*quote"),
    "fewer edges than declared": ("# Nodes: 3 Edges: 3\n1 2\n2 3\n", "declares 3 edges"),
    "binary": (b"\x00\x01\x02\x03\xff" * 9, "not text"),
    "a broken gzip": (gzip.compress(CSV.encode())[:-9], "cut short"),
    "a broken xz": (lzma.compress(CSV.encode())[:-9], "cut short"),
    "JSON": ('{\n"nodes": []}', "JSON"),
    "a web page": ("<!DOCTYPE html><html>", "HTML"),
}


@pytest.mark.parametrize("name", READINGS)
def test_reading(write, name):
    text, edges = READINGS[name]
    assert edges_of(read_graph(write(text))) == edges


@pytest.mark.parametrize("name", REFUSALS)
def test_refusing(write, name):
    text, message = REFUSALS[name]
    with pytest.raises(GraphFormatError, match=f"graph.txt.*{message}"):
        read_graph(write(text))


@pytest.mark.parametrize(
    ("text", "options", "edges"),
    [
        ("a,b,c,d\n1,2,3,4\n", {"columns": "D,a", "weight": 2}, [(4, 1, 2)]),
        ("1,2,3,4\n", {"columns": (2, 3), "weight": "4"}, [(2, 3, 4)]),
        ("1,2,-3,x\n", {"weight": False}, [(1, 2, 1)]),
        ("p,q\na,b\nb,c\n", {"header": True}, [("a", "b", 1), ("b", "c", 1)]),
        ("from,to\n", {"header": False}, [("from", "to", 1)]),
        ("1;2;1,234\n", {"decimal": ","}, [(1, 2, 1.234)]),
        ("1;2;1,234\n", {"decimal": "."}, [(1, 2, 1234)]),
        ("Łódź,Kraków".encode("cp1250"), {"encoding": "cp1250"}, [("Łódź", "Kraków", 1)]),
        ("p sp 3 4\n", {"format": "csv", "weight": 4}, [("p", "sp", 4)]),
    ],
)
def test_options_settle_it(write, text, options, edges):
    assert edges_of(read_graph(write(text), **options)) == edges


def test_an_unknown_column_lists_the_known(write):
    with pytest.raises(GraphFormatError, match=r"no column 'km'.*'source', 'target', 'weight'"):
        read_graph(write(CSV), weight="km")


def zipped(data, *names):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in names or ("folder/graph.csv", "__MACOSX/._graph.csv"):
            archive.writestr(name, data)
    return buffer.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_packing_is_known_by_content(write, pack):
    assert edges_of(read_graph(write(pack(CSV.encode()), "misleading.mtx"))) == NUMBERS


def test_a_zip_of_several_files_names_them(write):
    with pytest.raises(GraphFormatError, match="'a', 'b'"):
        read_graph(write(zipped(CSV, "a", "b")))


def test_a_guessed_code_page_is_noticed(write):
    graph = read_graph(write("Zürich,Genève,3".encode("cp1252")))
    assert edges_of(graph) == [("Zürich", "Genève", 3)]
    assert "--encoding" in graph.notices[0]


def test_the_first_error_is_found_among_many_blocks(write, monkeypatch):
    monkeypatch.setattr(source, "BLOCK", 50)
    lines = [f"{i} {i + 1} 1" if i % 7 else "# note" for i in range(3000)]
    assert len(read_graph(write("\n".join(lines))).sources) == 3000 - 429
    lines[1234] = lines[2900] = "oops"
    with pytest.raises(GraphFormatError, match="line 1235 "):
        read_graph(write("\n".join(lines)))
