# The classes that a class lies within, by any mix of is-a and part-of. Each of those is one edge.
Ancestor -> (is_a | part_of)+
