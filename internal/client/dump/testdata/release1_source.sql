CREATE SEQUENCE tickets START 100 INCREMENT 5;
CREATE TABLE items (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    ticket integer DEFAULT nextval('tickets'),
    name varchar(20) NOT NULL,
    price numeric(8, 2) CHECK (price > 0),
    seen timestamptz,
    tags text[]
);
CREATE UNIQUE INDEX by_name ON items USING btree (name DESC);
CREATE INDEX by_time ON items USING dili (seen) WITH (omega = 2048);
INSERT INTO items (name, price, seen, tags) VALUES (E'tab\there', 1.5, '2024-03-04 05:06:07+02', '{a,"b c"}'), ('ñ', NULL, NULL, NULL);
