WITH RECURSIVE
anbn(x, y) AS (
    SELECT a.x, b.y FROM a JOIN b ON a.y = b.x
    UNION
    SELECT a.x, b.y FROM a JOIN anbn ON a.y = anbn.x JOIN b ON anbn.y = b.x
),
bncn(x, y) AS (
    SELECT b.x, c.y FROM b JOIN c ON b.y = c.x
    UNION
    SELECT b.x, c.y FROM b JOIN bncn ON b.y = bncn.x JOIN c ON bncn.y = c.x
),
first(x, y) AS (
    SELECT a.x, bncn.y FROM a JOIN bncn ON a.y = bncn.x
    UNION
    SELECT a.x, first.y FROM a JOIN first ON a.y = first.x
),
second(x, y) AS (
    SELECT anbn.x, c.y FROM anbn JOIN c ON anbn.y = c.x
    UNION
    SELECT second.x, c.y FROM second JOIN c ON second.y = c.x
)
SELECT count(*) FROM (FROM first INTERSECT FROM second)
