"""The benchmark set: undirected, largest component, random weights 1 to 10,000 but for NY."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

import rsindex
from rsindex.preprocess.simplify import simplify
from rsindex.readers import generate

SEED = 1
HEAVIEST = 10_000
PUBLIC = {
    "NY": "large/USA-road-d.NY.gr.gz",
    "FLA": "large/pace16-FLA.gr.xz",
    "Web": "large/web-NotreDame.txt.gz",
    "Highways": "large/world_highways.wel.gz",
    "Enron": "large/email-Enron.txt.gz",
}
GENERATED = {
    "Grid": lambda rng: generate.grid(1000, 1000),
    "RMAT": lambda rng: generate.rmat(20, 8, rng),
    "Grid3D": lambda rng: generate.grid(100, 100, 100),
}
MAIN_SET = ("NY", "FLA", "Web", "Grid", "RMAT")


def available(names, folder):
    return [name for name in names if name in GENERATED or folder is not None]


def load(name, folder, weighted=True):
    """The graph as a symmetric CSR array."""
    rng = np.random.default_rng(SEED)
    if name in PUBLIC:
        graph = rsindex.read_graph(folder / PUBLIC[name], directed=False)
    else:
        tails, heads = GENERATED[name](rng)
        graph = rsindex.Graph(
            np.arange(max(tails.max(), heads.max()) + 1), tails, heads, None, False
        )
    simple = simplify(graph, [])
    weights = simple.weights
    if not weighted:
        weights = np.ones(len(weights))
    elif graph.weights is None:
        weights = generate.random_weights(len(weights), HEAVIEST, rng).astype(float)
    return largest_component(simple.n_vertices, simple.tails, simple.heads, weights)


def largest_component(n, tails, heads, weights):
    ends = np.append(tails, heads).astype(np.int32), np.append(heads, tails).astype(np.int32)
    matrix = csr_array((np.tile(weights, 2), ends), shape=(n, n))
    _, component = connected_components(matrix)
    kept = np.flatnonzero(component == np.bincount(component).argmax())
    return matrix if len(kept) == n else matrix[kept][:, kept]
