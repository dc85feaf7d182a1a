WITH RECURSIVE
down(x, y, label) AS (SELECT y, x, 0 FROM subClassOf UNION ALL SELECT y, x, 1 FROM type),
s(x, y) AS (
    SELECT l.x, r.x FROM down l JOIN down r ON l.y = r.y AND l.label = r.label
    UNION
    SELECT l.x, r.x
    FROM (SELECT DISTINCT down.x, s.y, down.label FROM down JOIN s ON down.y = s.x) l
    JOIN down r ON l.y = r.y AND l.label = r.label
)
SELECT count(*) FROM s
