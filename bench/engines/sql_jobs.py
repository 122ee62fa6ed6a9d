"""The table jobs as SQL, for DuckDB and Spark SQL alike."""

SALES = {
    "id": "BIGINT",
    "time": "TIMESTAMP",
    "customer": "BIGINT",
    "store": "STRING",
    "category": "STRING",
    "product": "STRING",
    "quantity": "BIGINT",
    "cents": "BIGINT",
    "discount": "DOUBLE",
    "returned": "BOOLEAN",
    "visitor": "STRING",
    "note": "STRING",
}

REVENUE = "SELECT category, sum(quantity * cents) FROM sales WHERE quantity >= 2 AND discount < 0.2 GROUP BY category"

# The format of the sales, and the query. With none, they are saved as Parquet.
JOBS = {
    "group-csv": ("csv", REVENUE),
    "group-json": ("json", REVENUE),
    "group-gzip": ("json", REVENUE),
    "group-parquet": ("parquet", REVENUE),
    "range-parquet": ("parquet", "SELECT store, sum(cents) FROM sales WHERE id >= 2000 AND id < 12000 GROUP BY store"),
    "join-parquet": (
        "parquet",
        "SELECT city, sum(cents) FROM sales JOIN customers ON customer = customers.id GROUP BY city",
    ),
    "distinct-parquet": ("parquet", "SELECT count(DISTINCT visitor) FROM sales"),
    "csv-to-parquet": ("csv", None),
}
