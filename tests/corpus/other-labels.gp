Forward  -> !a
Backward -> !^b
Both     -> !(a | c | ^a | ^b)
Any      -> !()
Mirror   -> ^!(a | b)
