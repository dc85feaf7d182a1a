# From a class to those one level below it: its children, and the children of its siblings and cousins.
# This is Query 2 of the literature.
S -> B? ^rdfs:subClassOf
B -> rdfs:subClassOf B? ^rdfs:subClassOf
