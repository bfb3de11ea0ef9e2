"""A few tables to read from any kind of database."""

from contextlib import contextmanager
from datetime import date

import psycopg

from support.database_servers import PASSWORD

SETUP = (
    "create table demand (Site varchar(20), item varchar(20), date date, quantity decimal(9, 3))",
    "insert into demand values ('Łódź', '007', '2027-01-04', 1.250), ('NA', '007', '2027-01-02', 3)",
    "create table supply (site varchar(20), item varchar(20), lead_time integer, capacity double precision)",
    "insert into supply values ('NA', '007', 1, null)",
    "create table settings (name varchar(20), value varchar(20))",
    "insert into settings values ('as_of', '2027-01-04')",
    "create table counter (n integer)",
)
DEMAND = ["site", "item", "date", "quantity"]
FIRST_ROW = ("Łódź", "007", date(2027, 1, 4), 1.25)


def filled(url, connection):
    cursor = connection.cursor()
    for statement in SETUP:
        cursor.execute(statement)
    return url, cursor


@contextmanager
def second_connection(cursor):
    with psycopg.connect(cursor.connection.info.dsn, password=PASSWORD) as connection:
        yield connection
