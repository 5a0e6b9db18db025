-- A dilidb dump. It restores in one transaction, with: psql -f FILE
\set ON_ERROR_STOP on
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SET search_path = public;
SET TimeZone = 'UTC';
SET IntervalStyle = postgres;
SET extra_float_digits = 3;
SET statement_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
BEGIN;

CREATE SEQUENCE public.tickets AS bigint START 100 INCREMENT 5 MINVALUE 1 MAXVALUE 9223372036854775807 CACHE 1;
CREATE TABLE public.items (
    id bigint NOT NULL GENERATED ALWAYS AS IDENTITY (SEQUENCE NAME public.items_id_seq START 1 INCREMENT 1 MINVALUE 1 MAXVALUE 9223372036854775807 CACHE 1),
    ticket integer,
    name character varying(20) NOT NULL,
    price numeric(8,2),
    seen timestamp with time zone,
    tags text[]
);

COPY public.items (id, ticket, name, price, seen, tags) FROM stdin;
1	100	tab\there	1.50	2024-03-04 03:06:07+00	{a,"b c"}
2	105	ñ	\N	\N	\N
\.

SELECT pg_catalog.setval('public.items_id_seq', '2', true);
SELECT pg_catalog.setval('public.tickets', '105', true);
ALTER TABLE public.items ADD CONSTRAINT items_pkey PRIMARY KEY (id);
CREATE UNIQUE INDEX by_name ON public.items USING btree (name DESC);
CREATE INDEX by_time ON public.items USING dili (seen) WITH (omega = '2048');
ALTER TABLE public.items ALTER COLUMN ticket SET DEFAULT nextval('tickets'::regclass);
ALTER TABLE public.items ADD CONSTRAINT items_price_check CHECK ((price > (0)::numeric));

COMMIT;
