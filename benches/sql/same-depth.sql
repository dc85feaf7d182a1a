WITH RECURSIVE s(x, y) AS (
    SELECT l.x, r.x FROM subClassOf l JOIN subClassOf r ON l.y = r.y
    UNION
    SELECT l.x, r.x
    FROM (SELECT DISTINCT up.x, s.y FROM subClassOf up JOIN s ON up.y = s.x) l
    JOIN subClassOf r ON l.y = r.y
)
SELECT count(*) FROM s
