WITH RECURSIVE s(x, y) AS (
    SELECT a.x, b.y FROM a JOIN b ON a.y = b.x
    UNION
    SELECT a.x, b.y FROM a JOIN s ON a.y = s.x JOIN b ON s.y = b.x
)
SELECT count(*) FROM s
