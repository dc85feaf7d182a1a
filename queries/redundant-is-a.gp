# Is-a edges that could be deleted, because a longer chain of them says the same.
# The two conjuncts are meant to take different paths, so the candidates are the answer.
ANSWERS candidates
Redundant -> rdfs:subClassOf & rdfs:subClassOf{2,}
