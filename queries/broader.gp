# The broader concepts of a SKOS concept, whether the thesaurus says skos:broader, skos:narrower or both.
Broader -> (skos:broader | ^skos:narrower)+
