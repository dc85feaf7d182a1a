# The wholes that a class is really a part of: those of part-of, by a path that is more than a chain of is-a.
# `~` removes paths, not pairs. The string section is a kind of ensemble, but it is also a part of one, so it stays.
ProperPartOf -> (IsA | PartOf)+ [a = owl:Class] & ~IsA+
IsA          -> rdfs:subClassOf
PartOf       -> rdfs:subClassOf [owl:onProperty = obo:BFO_0000050] owl:someValuesFrom
