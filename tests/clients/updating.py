"""rdflib's SPARQLUpdateStore and SPARQLWrapper, unchanged, against the writable endpoint given as the argument.

The server has cousin.gp, and wants the token "sesame".
"""

import sys
import unittest
from urllib.error import HTTPError

import SPARQLWrapper as wrapper
from rdflib import RDFS, Dataset, Graph, Literal, Namespace, URIRef
from rdflib.graph import DATASET_DEFAULT_GRAPH_ID
from rdflib.plugins.stores.sparqlstore import SPARQLUpdateStore

ENDPOINT = sys.argv.pop(1)
EX = Namespace("http://example.org/new/")
COUSIN = URIRef("urn:grampath:rule:Cousin")
TOKEN = {"Authorization": "Bearer sesame"}


def store(**options):
    return SPARQLUpdateStore(ENDPOINT, ENDPOINT, headers=dict(TOKEN), **options)


class Updating(unittest.TestCase):
    def test_add_and_remove(self):
        for name in DATASET_DEFAULT_GRAPH_ID, EX.graph:
            graph = Graph(store(), identifier=name)
            graph.add((EX.cat, RDFS.subClassOf, EX.pet))
            graph.add((EX.dog, RDFS.subClassOf, EX.pet))
            graph.set((EX.dog, RDFS.label, Literal('a "dog"\n🐕', lang="en")))
            self.assertEqual(set(graph.objects(EX.cat, COUSIN)), {EX.cat, EX.dog})
            self.assertEqual(graph.value(EX.dog, RDFS.label), Literal('a "dog"\n🐕', lang="en"))
            graph.remove((EX.dog, None, None))
            self.assertEqual(set(graph.objects(EX.cat, COUSIN)), {EX.cat})

    def test_a_transaction_and_an_update_with_a_rule(self):
        graph = Graph(store(autocommit=False), identifier=EX.birds)
        graph.add((EX.hen, RDFS.subClassOf, EX.fowl))
        graph.add((EX.duck, RDFS.subClassOf, EX.fowl))
        graph.update(f"INSERT {{ ?x <{EX.cousin}> ?y }} WHERE {{ ?x <{COUSIN}> ?y }}")
        graph.commit()
        self.assertEqual(len(graph), 2 + 4)
        Dataset(store()).remove_graph(graph)
        self.assertEqual(len(graph), 0)

    def test_no_token(self):
        graph = Graph(SPARQLUpdateStore(ENDPOINT, ENDPOINT), identifier=EX.refused)
        with self.assertRaisesRegex(HTTPError, "401"):
            graph.add((EX.a, EX.b, EX.c))

    def test_sparqlwrapper(self):
        client = wrapper.SPARQLWrapper(ENDPOINT)
        client.addCustomHttpHeader("Authorization", TOKEN["Authorization"])
        client.setMethod(wrapper.POST)
        client.setQuery(f"INSERT DATA {{ GRAPH <{EX.wrapped}> {{ <{EX.a}> <{EX.b}> 1 }} }}")
        client.query()
        self.assertEqual(len(Graph(store(), identifier=EX.wrapped)), 1)


if __name__ == "__main__":
    unittest.main()
