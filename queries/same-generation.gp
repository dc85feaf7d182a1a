# Terms on the same level of a hierarchy: some is-a or instance-of steps up, then the same steps down.
# This is Query 1 of the literature. Any two terms declared `a owl:Class` match it, through that shared type.
S -> rdfs:subClassOf S? ^rdfs:subClassOf
   | rdf:type S? ^rdf:type
