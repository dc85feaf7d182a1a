S    -> a & Long | S c
Long -> b | Long b
