-- Each kind of object that a dump must keep. The role app exists.
CREATE SCHEMA audit AUTHORIZATION app;
CREATE TYPE audit.mood AS ENUM ('sad', 'it''s fine');
CREATE SEQUENCE audit.tickets AS integer START 100 INCREMENT 5 CYCLE;
CREATE TABLE authors (id serial PRIMARY KEY, name varchar(40) NOT NULL UNIQUE, gone int, tags text[] DEFAULT '{}');
CREATE TABLE books (
    id bigint GENERATED ALWAYS AS IDENTITY (START 10) PRIMARY KEY,
    author_id int NOT NULL REFERENCES authors ON DELETE CASCADE DEFERRABLE,
    title text CHECK (title <> ''),
    price numeric(8, 2),
    details jsonb DEFAULT '{"a": [1]}'
) WITH (fillfactor = 70);
CREATE TABLE audit."Odd ""name" (ticket int DEFAULT nextval('audit.tickets'), "select" timestamptz, PRIMARY KEY (ticket, "select"));
CREATE INDEX books_author ON books (author_id DESC, price NULLS FIRST);
CREATE UNIQUE INDEX books_title ON books (title text_pattern_ops);
ALTER TABLE authors DROP gone, ADD favourite bigint UNIQUE DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE authors ADD FOREIGN KEY (favourite) REFERENCES books NOT VALID, ADD CHECK (id > 0) NOT VALID;
ALTER TABLE authors ADD mood audit.mood DEFAULT 'sad', ADD moods audit.mood[];
ALTER TABLE books OWNER TO app;

COMMENT ON SCHEMA audit IS 'what happened';
COMMENT ON TYPE audit.mood IS 'a type';
COMMENT ON TABLE books IS E'it''s\non two lines';
COMMENT ON COLUMN books.title IS 'a column';
COMMENT ON INDEX books_author IS 'an index';
COMMENT ON CONSTRAINT books_pkey ON books IS 'a key';
COMMENT ON CONSTRAINT books_title_check ON books IS 'a check';
COMMENT ON SEQUENCE audit.tickets IS 'a sequence';

INSERT INTO authors (name, tags) VALUES ('Ann', '{a,"b c"}'), (E'B\tob\\', NULL);
INSERT INTO books (author_id, title, price) VALUES (1, 'One', 1.5), (2, NULL, NULL);
INSERT INTO audit."Odd ""name" ("select") VALUES ('2024-05-06 07:08:09+00');
ALTER TABLE books ADD COLUMN pages int NOT NULL DEFAULT 7;
