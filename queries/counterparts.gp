# Classes that stand alike within a common whole: a path goes up and comes down by equally many part-of
# steps and by equally many is-a steps, in any order. No context-free grammar can keep both counts.
Counterpart -> EqualPartOf & EqualIsA
EqualPartOf -> IsA* PartOf (EqualPartOf | IsA* ^IsA*) ^PartOf ^IsA*
EqualIsA    -> PartOf* (IsA EqualIsA ^IsA)? ^PartOf*
IsA         -> rdfs:subClassOf
PartOf      -> rdfs:subClassOf [owl:onProperty = obo:BFO_0000050] owl:someValuesFrom
