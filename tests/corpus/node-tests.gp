Marked -> a [mark = 5]
Back   -> ^(a [mark])
Good   -> mark | a [Good]
