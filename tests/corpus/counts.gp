Huge    -> a{100000}
Range   -> a{2,3}
AtLeast -> b{2,}
None    -> b{0}
