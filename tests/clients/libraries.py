"""SPARQLWrapper and rdflib's SPARQL store, unchanged, against the endpoint given as the argument.

The server has pets.trig and cousin.gp.
"""

import sys
import unittest

import SPARQLWrapper as wrapper
from rdflib import RDFS, Graph, Literal, Namespace, URIRef
from rdflib.plugins.stores.sparqlstore import SPARQLStore
from SPARQLWrapper.SPARQLExceptions import QueryBadFormed

ENDPOINT = sys.argv.pop(1)
EX = Namespace("http://example.org/")
COUSIN = URIRef("urn:grampath:rule:Cousin")
SELECT = f"SELECT ?x {{ <{EX.cat}> <{COUSIN}> ?x }} ORDER BY ?x"
CONSTRUCT = f"CONSTRUCT {{ <{EX.cat}> <{EX.cousin}> ?x }} {{ <{EX.cat}> <{COUSIN}> ?x }}"
CONSTRUCTED = {(EX.cat, EX.cousin, EX.cat), (EX.cat, EX.cousin, EX.dog)}


def ask(query, result_format, method=wrapper.GET, encoding=wrapper.URLENCODED, graph=None):
    client = wrapper.SPARQLWrapper(ENDPOINT, returnFormat=result_format, defaultGraph=graph)
    client.setMethod(method)
    client.setRequestMethod(encoding)
    client.setQuery(query)
    return client.queryAndConvert()


def values(result):
    return [URIRef(row["x"]["value"]) for row in result["results"]["bindings"]]


class Wrapper(unittest.TestCase):
    def test_each_way_of_sending(self):
        self.assertEqual(values(ask(SELECT, wrapper.JSON)), [EX.cat, EX.dog])
        for encoding in wrapper.URLENCODED, wrapper.POSTDIRECTLY:
            self.assertEqual(values(ask(SELECT, wrapper.JSON, wrapper.POST, encoding)), [EX.cat, EX.dog])

    def test_each_format(self):
        uris = ask(SELECT, wrapper.XML).getElementsByTagName("uri")
        self.assertEqual([URIRef(uri.firstChild.data) for uri in uris], [EX.cat, EX.dog])
        self.assertEqual(ask(SELECT, wrapper.CSV).decode(), f"x\r\n{EX.cat}\r\n{EX.dog}\r\n")
        self.assertEqual(ask(SELECT, wrapper.TSV).decode(), f"?x\n<{EX.cat}>\n<{EX.dog}>\n")
        for graph_format in wrapper.XML, wrapper.RDFXML, wrapper.JSONLD:
            self.assertEqual(set(ask(CONSTRUCT, graph_format).triples((None, None, None))), CONSTRUCTED)
        self.assertEqual(set(Graph().parse(data=ask(CONSTRUCT, wrapper.TURTLE))), CONSTRUCTED)

    def test_a_grammar_block_and_a_default_graph(self):
        query = f"GRAMMAR {{ Up -> rdfs:subClassOf+ }} SELECT ?x {{ <{EX.hen}> rule:Up ?x }}"
        self.assertEqual(values(ask(query, wrapper.JSON, graph=EX.birds)), [EX.fowl])
        self.assertEqual(values(ask(SELECT, wrapper.JSON, graph=EX.birds)), [])

    def test_a_mistake(self):
        with self.assertRaisesRegex(QueryBadFormed, "Cousin"):
            ask("ASK { ?a rule:Cosin ?b }", wrapper.JSON)


class Store(unittest.TestCase):
    def test_a_rule_is_a_predicate_of_the_graph(self):
        for method in "GET", "POST", "POST_FORM":
            for result_format in "xml", "json":
                graph = Graph(SPARQLStore(ENDPOINT, method=method, returnFormat=result_format))
                self.assertEqual(set(graph.objects(EX.cat, COUSIN)), {EX.cat, EX.dog})
                self.assertEqual([row.x for row in graph.query(SELECT)], [EX.cat, EX.dog])
                self.assertIn((EX.dog, COUSIN, EX.cat), graph)
                self.assertNotIn((EX.dog, COUSIN, EX.feline), graph)
                self.assertEqual(graph.value(EX.dog, RDFS.label), Literal("Hündchen 🐕", lang="de"))

    def test_construct(self):
        self.assertEqual(set(Graph(SPARQLStore(ENDPOINT)).query(CONSTRUCT)), CONSTRUCTED)

    def test_a_named_graph(self):
        birds = Graph(SPARQLStore(ENDPOINT), identifier=EX.birds)
        self.assertEqual(len(birds), 2)
        self.assertEqual(set(birds.objects(EX.hen, COUSIN)), {EX.hen, EX.duck})


if __name__ == "__main__":
    unittest.main()
