"""DuckDB from a file of names: `load FILE`, or `list FILE LABEL OUTPUT` for a label's closure.

Prints the seconds taken, without the start of Python, and the number of edges or rows.
"""

import json
import sys
import time

import duckdb

READ = """read_csv(?, delim = '\t', quote = '', header = false, auto_detect = false,
    columns = {'s': 'VARCHAR', 'l': 'VARCHAR', 't': 'VARCHAR'})"""
ENCODE = """
CREATE TABLE names AS
    SELECT (row_number() OVER ())::INT AS id, name
    FROM (SELECT s AS name FROM raw UNION SELECT t FROM raw);
CREATE TABLE labels AS
    SELECT (row_number() OVER ())::INT AS id, l FROM (SELECT DISTINCT l FROM raw);
CREATE TABLE edges AS
    SELECT a.id AS s, labels.id AS l, b.id AS t
    FROM raw JOIN names a ON s = a.name JOIN names b ON t = b.name JOIN labels USING (l)"""
CLOSURE = """
COPY (
    WITH RECURSIVE closure AS (
        SELECT s, t FROM edges UNION SELECT a.s, b.t FROM closure a JOIN edges b ON a.t = b.s)
    SELECT a.name, b.name FROM closure JOIN names a ON s = a.id JOIN names b ON t = b.id
) TO ? (FORMAT csv, DELIMITER '\t', USE_TMP_FILE false)"""


def main(task: str, file: str, label: str = "", output: str = "") -> None:
    database = duckdb.connect()
    database.execute("SET enable_progress_bar = false; SET preserve_insertion_order = false")
    began = time.perf_counter()
    if task == "load":
        database.execute(f"CREATE TABLE raw AS FROM {READ}", [file]).execute(ENCODE)
        database.execute("SELECT count(*) FROM edges")
    else:
        database.execute(f"CREATE TABLE raw AS FROM {READ} WHERE l = ?", [file, label])
        database.execute(ENCODE).execute(CLOSURE, [output])
    rows = database.fetchall()[0][0]
    print(json.dumps([time.perf_counter() - began, rows]))


if __name__ == "__main__":
    main(*sys.argv[1:])
