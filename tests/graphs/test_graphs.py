import bct
import networkx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cortigraph.errors import InputError
from cortigraph.graphs import by_density, by_value, graph_metrics, spanning_tree
from cortigraph.graphs.describe import describe
from cortigraph.graphs.metrics import METRICS, _Graph, rewired
from cortigraph.graphs.networks import edge_means, node_means
from cortigraph.graphs.thresholds import thresholded
from cortigraph.settings import GraphSettings


def random_matrix(count, seed, levels=None):
    upper = np.random.default_rng(seed).random((count, count))
    upper = np.triu(np.ceil(upper * levels) / levels if levels else upper, 1)
    return upper + upper.T


@pytest.mark.parametrize("density", [0.03, 0.15, 0.6, 1])
def test_thresholds_and_measures_equal_bctpys(density):
    graph = by_density(random_matrix(30, 0), density)
    np.testing.assert_array_equal(graph, bct.threshold_proportional(random_matrix(30, 0), density))
    edges, lengths = bct.binarize(graph), bct.weight_conversion(graph, "lengths")
    expected = {
        False: (
            bct.clustering_coef_bu(edges),
            bct.efficiency_bin(edges),
            bct.efficiency_bin(edges, True),
            bct.distance_bin(edges),
            bct.betweenness_bin(edges),
        ),
        True: (
            bct.clustering_coef_wu(graph),
            bct.efficiency_wei(graph),
            bct.efficiency_wei(graph, True),
            bct.distance_wei(lengths)[0],
            bct.betweenness_wei(lengths),
        ),
    }
    for weighted, (clustering, efficiency, local, distances, betweenness) in expected.items():
        found, weights = graph_metrics(graph, METRICS[:-1], weighted=weighted), graph if weighted else edges
        modules = _Graph(weights, 0).modules.argmax(axis=1) + 1
        for name, value in {
            "degree": bct.degrees_und(graph),
            "strength": bct.strengths_und(graph),
            "clustering": clustering,
            "global_efficiency": efficiency,
            "local_efficiency": local,
            "path_length": bct.charpath(distances, include_infinite=False)[0],
            "betweenness": betweenness,
            "modularity": bct.modularity_und(weights, kci=modules)[1],
            "participation": bct.participation_coef(weights, modules),
        }.items():
            np.testing.assert_allclose(found[name], value, atol=1e-10, err_msg=name)
        assert found["modularity"] >= bct.community_louvain(weights, seed=0)[1] - 0.02


@given(st.integers(0, 1000), st.floats(0.05, 1), st.sampled_from([None, 3]))
def test_relabelling_the_nodes_only_permutes_the_results_even_with_ties(seed, density, levels):
    matrix, order = random_matrix(12, seed, levels), np.random.default_rng(seed).permutation(12)
    plain, moved = (
        graph_metrics(by_density(one, density), ["clustering"]) for one in (matrix, matrix[np.ix_(order, order)])
    )
    for name, values in plain.items():
        np.testing.assert_allclose(moved[name], values[order])
    assert plain["degree"].sum() / 2 >= int(density * 66 + 0.5)


def test_the_spanning_tree_equals_networkxs():
    matrix = random_matrix(20, 1)
    np.testing.assert_array_equal(
        spanning_tree(matrix),
        networkx.to_numpy_array(networkx.maximum_spanning_tree(networkx.from_numpy_array(matrix))),
    )


def test_each_kind_of_threshold():
    matrix = np.array([[0, 0.8, 0.5, -0.9], [0.8, 0, 0.2, 0], [0.5, 0.2, 0, 0], [-0.9, 0, 0, 0]])

    def edges(**settings):
        return {
            name: int((graph > 0).sum() / 2)
            for name, graph in thresholded(matrix, GraphSettings(**settings), 0.6).items()
        }

    assert edges(density=(0.17, 1)) == {"density 0.17": 1, "density 1": 3}
    assert edges(threshold="absolute", value=0.5) == {"absolute 0.5": 2}
    assert edges(threshold="relative", share=0.9) == {"relative 0.9": 1}
    assert edges(threshold="mst") == {"mst": 2}


def test_a_graph_without_edges_has_defined_results():
    found = graph_metrics(by_value(random_matrix(5, 0), 2), METRICS)
    undefined = {name for name, value in found.items() if np.isnan(value).any()}
    assert undefined == {"path_length", "modularity", "small_worldness"}
    assert not any(found[name].any() for name in found.keys() - undefined)


def test_small_worldness_tells_a_small_world_from_a_random_graph():
    small, random = (
        networkx.to_numpy_array(networkx.connected_watts_strogatz_graph(80, 10, p, seed=0)) for p in (0.1, 1)
    )
    assert graph_metrics(small, ["small_worldness"])["small_worldness"] > 3
    assert graph_metrics(random, ["small_worldness"])["small_worldness"] == pytest.approx(1, abs=0.15)
    for edges in (small, 1 - np.eye(80) - small):
        np.testing.assert_array_equal(rewired(edges, 0).sum(axis=0), edges.sum(axis=0))
        assert (rewired(edges, 0) != edges).any()


def test_half_a_matrix_is_refused():
    with pytest.raises(InputError, match="not symmetric"):
        by_density(np.tril(random_matrix(5, 0)), 0.5)


def test_network_means():
    matrix, labels = random_matrix(4, 0), ["b", "a", "b", "b"]
    np.testing.assert_allclose(node_means(np.array([1, 5, 2, 6]), labels), [3, 5])
    within, between = (matrix[0, 2] + matrix[0, 3] + matrix[2, 3]) / 3, matrix[1].sum() / 3
    np.testing.assert_allclose(edge_means(matrix, labels), [[within, between], [between, np.nan]])


def test_the_weighted_measures_and_the_areas_equal_bctpys():
    matrix = np.triu(np.random.default_rng(3).uniform(0.1, 0.9, (30, 30)), 1)
    matrix += matrix.T
    found = {name: values[0] for name, values in describe(matrix, np.array(1.0), GraphSettings())[1].items()}
    kept = bct.threshold_proportional(matrix, 0.6)
    kept /= kept[kept > 0].mean()
    assert found["global_efficiency"] == pytest.approx(0.8)
    assert found["weighted_global_efficiency"] == pytest.approx(bct.efficiency_wei(kept))
    np.testing.assert_allclose(found["weighted_clustering"], bct.clustering_coef_wu(kept))
    densities = [0.1, 0.2, 0.3, 0.4, 0.5]
    graphs = [bct.binarize(bct.threshold_proportional(matrix, density)) for density in densities]
    for name, measure in (("global_efficiency_auc", bct.efficiency_bin), ("degree_auc", bct.degrees_und)):
        np.testing.assert_allclose(found[name], np.trapezoid(list(map(measure, graphs)), densities, axis=0) / 0.4)
