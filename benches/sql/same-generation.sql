WITH RECURSIVE
up(x, y, label) AS (SELECT x, y, 0 FROM subClassOf UNION ALL SELECT x, y, 1 FROM type),
s(x, y) AS (
    SELECT l.x, r.x FROM up l JOIN up r ON l.y = r.y AND l.label = r.label
    UNION
    SELECT l.x, r.x
    FROM (SELECT DISTINCT up.x, s.y, up.label FROM up JOIN s ON up.y = s.x) l
    JOIN up r ON l.y = r.y AND l.label = r.label
)
SELECT count(*) FROM s
