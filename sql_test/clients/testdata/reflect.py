"""Prints what SQLAlchemy's reflection says of schema.sql."""
import sqlalchemy

engine = sqlalchemy.create_engine("postgresql+psycopg2://")
inspector = sqlalchemy.inspect(engine)
print(inspector.get_schema_names(), inspector.get_view_names(), inspector.get_enums())
print(sorted(inspector.get_sequence_names()), inspector.has_table("orders"), inspector.has_table("missing"))
for table in sorted(inspector.get_table_names()):
    print(table, inspector.get_table_comment(table), inspector.get_foreign_keys(table))
    print(inspector.get_pk_constraint(table), inspector.get_unique_constraints(table))
    print(sorted(inspector.get_check_constraints(table), key=str))
    print(*inspector.get_indexes(table), *inspector.get_columns(table), sep="\n")
metadata = sqlalchemy.MetaData()
metadata.reflect(engine)
print(sorted(metadata.tables))
