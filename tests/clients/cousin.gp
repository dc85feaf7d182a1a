Cousin -> rdfs:subClassOf Cousin? ^rdfs:subClassOf
