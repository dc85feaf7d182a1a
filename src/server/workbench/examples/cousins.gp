# Cousins of any degree: some steps up, then as many steps down.
Cousin -> EDGE Cousin? ^EDGE
