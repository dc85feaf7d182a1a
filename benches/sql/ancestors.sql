WITH RECURSIVE s(x, y) AS (
    SELECT x, y FROM subClassOf
    UNION
    SELECT s.x, up.y FROM s JOIN subClassOf up ON s.y = up.x
)
SELECT count(*) FROM s
