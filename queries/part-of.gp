# The OWL classes that a class lies within, by any mix of is-a and part-of.
# It follows stated edges only. For all that the axioms imply, see `grampath entail` and `Entailed(part_of)`.
# Part-of is an OWL restriction on obo:BFO_0000050, whose property a SPARQL property path cannot check.
Within -> (rdfs:subClassOf | PartOf)+ [a = owl:Class]
PartOf -> rdfs:subClassOf [owl:onProperty = obo:BFO_0000050] owl:someValuesFrom
