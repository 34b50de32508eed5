--
-- PostgreSQL database dump
--

\restrict UElSska9vPhg6k0PT2qs72JCaNq5IHNlGmJzpT1Ql7uSdnK56sa5pwRhbeSFYzn

-- Dumped from database version 15.18 (Debian 15.18-0+deb12u1)
-- Dumped by pg_dump version 15.18 (Debian 15.18-0+deb12u1)

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

--
-- Name: trestle; Type: SCHEMA; Schema: -; Owner: -
--

CREATE SCHEMA trestle;


--
-- Name: citext; Type: EXTENSION; Schema: -; Owner: -
--

CREATE EXTENSION IF NOT EXISTS citext WITH SCHEMA public;


--
-- Name: EXTENSION citext; Type: COMMENT; Schema: -; Owner: -
--

COMMENT ON EXTENSION citext IS 'data type for case-insensitive character strings';


--
-- Name: order_status; Type: TYPE; Schema: public; Owner: -
--

CREATE TYPE public.order_status AS ENUM (
    'pending',
    'shipped',
    'delivered',
    'cancelled'
);


--
-- Name: task_status; Type: TYPE; Schema: public; Owner: -
--

CREATE TYPE public.task_status AS ENUM (
    'pending',
    'in_progress',
    'done',
    'archived'
);


SET default_tablespace = '';

SET default_table_access_method = heap;

--
-- Name: order_items; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.order_items (
    order_id bigint NOT NULL,
    product_id bigint NOT NULL,
    quantity integer NOT NULL,
    unit_price numeric(10,2) NOT NULL,
    CONSTRAINT order_items_quantity_check CHECK ((quantity > 0))
);


--
-- Name: orders; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.orders (
    id bigint NOT NULL,
    user_id bigint NOT NULL,
    status public.order_status DEFAULT 'pending'::public.order_status NOT NULL,
    address text NOT NULL,
    total numeric(18,2) DEFAULT 0 NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    updated_at timestamp with time zone DEFAULT now() NOT NULL
);


--
-- Name: TABLE orders; Type: COMMENT; Schema: public; Owner: -
--

COMMENT ON TABLE public.orders IS 'Orders, each seen by its user and by admins.';


--
-- Name: orders_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

ALTER TABLE public.orders ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.orders_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);


--
-- Name: posts; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.posts (
    id bigint NOT NULL,
    slug character varying(200) NOT NULL,
    title character varying(200) NOT NULL,
    body text DEFAULT ''::text NOT NULL,
    published boolean DEFAULT false NOT NULL,
    view_count bigint DEFAULT 0 NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    updated_at timestamp with time zone DEFAULT now() NOT NULL,
    author_id bigint NOT NULL,
    CONSTRAINT posts_slug_check CHECK (((slug)::text ~ '^[a-z0-9]+(-[a-z0-9]+)*$'::text)),
    CONSTRAINT posts_title_check CHECK ((char_length((title)::text) >= 3))
);


--
-- Name: TABLE posts; Type: COMMENT; Schema: public; Owner: -
--

COMMENT ON TABLE public.posts IS 'The shop''s blog.';


--
-- Name: COLUMN posts.slug; Type: COMMENT; Schema: public; Owner: -
--

COMMENT ON COLUMN public.posts.slug IS 'Made from the title when it is left out.';


--
-- Name: posts_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

ALTER TABLE public.posts ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.posts_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);


--
-- Name: products; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.products (
    id bigint NOT NULL,
    name character varying(200) NOT NULL,
    description text,
    price numeric(10,2) NOT NULL,
    stock integer DEFAULT 0 NOT NULL,
    search tsvector GENERATED ALWAYS AS (to_tsvector('english'::regconfig, (((name)::text || ' '::text) || COALESCE(description, ''::text)))) STORED,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    updated_at timestamp with time zone DEFAULT now() NOT NULL,
    image_url text,
    CONSTRAINT products_name_check CHECK ((char_length((name)::text) >= 2)),
    CONSTRAINT products_price_check CHECK ((price > (0)::numeric)),
    CONSTRAINT products_stock_check CHECK ((stock >= 0))
);


--
-- Name: TABLE products; Type: COMMENT; Schema: public; Owner: -
--

COMMENT ON TABLE public.products IS 'What the shop sells. Search with q, and narrow by price.gte and price.lte.';


--
-- Name: COLUMN products.image_url; Type: COMMENT; Schema: public; Owner: -
--

COMMENT ON COLUMN public.products.image_url IS 'Set by POST /api/products/{id}/image.';


--
-- Name: products_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

ALTER TABLE public.products ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.products_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);


--
-- Name: tasks; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.tasks (
    id bigint NOT NULL,
    title character varying(255) NOT NULL,
    description text,
    status public.task_status DEFAULT 'pending'::public.task_status NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    updated_at timestamp with time zone DEFAULT now() NOT NULL,
    CONSTRAINT tasks_title_check CHECK ((char_length((title)::text) >= 3))
);


--
-- Name: TABLE tasks; Type: COMMENT; Schema: public; Owner: -
--

COMMENT ON TABLE public.tasks IS 'Things to do.';


--
-- Name: COLUMN tasks.title; Type: COMMENT; Schema: public; Owner: -
--

COMMENT ON COLUMN public.tasks.title IS 'What is to be done, in a few words.';


--
-- Name: tasks_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

ALTER TABLE public.tasks ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.tasks_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);


--
-- Name: users; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.users (
    id bigint NOT NULL,
    name character varying(100) NOT NULL,
    email public.citext NOT NULL,
    password_hash text NOT NULL,
    role text DEFAULT 'customer'::text NOT NULL,
    is_active boolean DEFAULT true NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    updated_at timestamp with time zone DEFAULT now() NOT NULL,
    CONSTRAINT users_name_check CHECK ((char_length((name)::text) >= 1)),
    CONSTRAINT users_role_check CHECK ((role = ANY (ARRAY['customer'::text, 'admin'::text])))
);


--
-- Name: TABLE users; Type: COMMENT; Schema: public; Owner: -
--

COMMENT ON TABLE public.users IS 'Accounts. Only the name is public.';


--
-- Name: users_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

ALTER TABLE public.users ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.users_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);


--
-- Name: files; Type: TABLE; Schema: trestle; Owner: -
--

CREATE TABLE trestle.files (
    id uuid NOT NULL,
    name text NOT NULL,
    size bigint NOT NULL,
    content_type text NOT NULL,
    owner text,
    created_at timestamp with time zone DEFAULT now() NOT NULL
);


--
-- Name: idempotency_keys; Type: TABLE; Schema: trestle; Owner: -
--

CREATE TABLE trestle.idempotency_keys (
    key text NOT NULL,
    request text NOT NULL,
    expires_at timestamp with time zone NOT NULL,
    answer text
);


--
-- Name: live_config; Type: TABLE; Schema: trestle; Owner: -
--

CREATE TABLE trestle.live_config (
    module text NOT NULL,
    value json,
    version bigint NOT NULL
);


--
-- Name: live_config_versions; Type: SEQUENCE; Schema: trestle; Owner: -
--

CREATE SEQUENCE trestle.live_config_versions
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


--
-- Name: project_history; Type: TABLE; Schema: trestle; Owner: -
--

CREATE TABLE trestle.project_history (
    installed_rank integer NOT NULL,
    version character varying(50),
    description character varying(200) NOT NULL,
    type character varying(20) NOT NULL,
    script character varying(1000) NOT NULL,
    checksum integer,
    installed_by character varying(100) NOT NULL,
    installed_on timestamp without time zone DEFAULT now() NOT NULL,
    execution_time integer NOT NULL,
    success boolean NOT NULL
);


--
-- Name: refresh_tokens; Type: TABLE; Schema: trestle; Owner: -
--

CREATE TABLE trestle.refresh_tokens (
    hash bytea NOT NULL,
    family uuid NOT NULL,
    account text NOT NULL,
    password_mark text NOT NULL,
    used boolean DEFAULT false NOT NULL,
    expires_at timestamp with time zone NOT NULL
);


--
-- Name: runs; Type: TABLE; Schema: trestle; Owner: -
--

CREATE TABLE trestle.runs (
    id bigint NOT NULL,
    name text NOT NULL,
    trigger text NOT NULL,
    status text DEFAULT 'queued'::text NOT NULL,
    attempts integer DEFAULT 0 NOT NULL,
    payload json,
    result json,
    error text,
    created_at timestamp with time zone NOT NULL,
    started_at timestamp with time zone,
    finished_at timestamp with time zone
)
WITH (fillfactor='60');


--
-- Name: runs_id_seq; Type: SEQUENCE; Schema: trestle; Owner: -
--

ALTER TABLE trestle.runs ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME trestle.runs_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);


--
-- Name: scheduled_tasks; Type: TABLE; Schema: trestle; Owner: -
--

CREATE TABLE trestle.scheduled_tasks (
    task_name text NOT NULL,
    task_instance text NOT NULL,
    task_data bytea,
    execution_time timestamp with time zone NOT NULL,
    picked boolean DEFAULT false NOT NULL,
    picked_by text,
    last_success timestamp with time zone,
    last_failure timestamp with time zone,
    consecutive_failures integer DEFAULT 0 NOT NULL,
    last_heartbeat timestamp with time zone,
    version bigint DEFAULT 1 NOT NULL,
    run_id bigint NOT NULL
);


--
-- Name: trestle_history; Type: TABLE; Schema: trestle; Owner: -
--

CREATE TABLE trestle.trestle_history (
    installed_rank integer NOT NULL,
    version character varying(50),
    description character varying(200) NOT NULL,
    type character varying(20) NOT NULL,
    script character varying(1000) NOT NULL,
    checksum integer,
    installed_by character varying(100) NOT NULL,
    installed_on timestamp without time zone DEFAULT now() NOT NULL,
    execution_time integer NOT NULL,
    success boolean NOT NULL
);


--
-- Name: workers; Type: TABLE; Schema: trestle; Owner: -
--

CREATE TABLE trestle.workers (
    name text NOT NULL,
    schedule text,
    next_run_at timestamp with time zone,
    failures integer DEFAULT 0 NOT NULL,
    paused_until timestamp with time zone
);


--
-- Data for Name: order_items; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.order_items (order_id, product_id, quantity, unit_price) FROM stdin;
\.


--
-- Data for Name: orders; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.orders (id, user_id, status, address, total, created_at, updated_at) FROM stdin;
\.


--
-- Data for Name: posts; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.posts (id, slug, title, body, published, view_count, created_at, updated_at, author_id) FROM stdin;
\.


--
-- Data for Name: products; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.products (id, name, description, price, stock, created_at, updated_at, image_url) FROM stdin;
1	Oak trestle	A folding support for workbenches.	49.00	25	2026-12-23 07:12:33.4992+00	2026-12-23 07:12:33.4992+00	\N
2	Steel clamp	Holds boards while the glue dries.	12.50	140	2026-12-23 07:12:33.4992+00	2026-12-23 07:12:33.4992+00	\N
3	Block plane	For trimming edges with one hand.	68.90	3	2026-12-23 07:12:33.4992+00	2026-12-23 07:12:33.4992+00	\N
\.


--
-- Data for Name: tasks; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.tasks (id, title, description, status, created_at, updated_at) FROM stdin;
1	Start Trestle	scripts/run builds the jar and serves this example.	done	2026-12-23 07:12:33.442975+00	2026-12-23 07:12:33.442975+00
2	Open /docs	Every route can be tried from the browser.	in_progress	2026-12-23 07:12:33.442975+00	2026-12-23 07:12:33.442975+00
3	Add a table	Write a migration and restart.	pending	2026-12-23 07:12:33.442975+00	2026-12-23 07:12:33.442975+00
4	Made once	\N	pending	2026-12-23 07:12:40.721533+00	2026-12-23 07:12:40.721533+00
\.


--
-- Data for Name: users; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.users (id, name, email, password_hash, role, is_active, created_at, updated_at) FROM stdin;
1	Ann	ann@example.com	$argon2id$v=19$m=19456,t=2,p=1$MjNIaFluOURHN2I5N3NvZ2FjejR2OQ$ivt4sGUw4G/SM00WChYPWpvVbT0HY9FoqELMoqXyc9k	customer	t	2026-12-23 07:12:40.149959+00	2026-12-23 07:12:40.149959+00
\.


--
-- Data for Name: files; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.files (id, name, size, content_type, owner, created_at) FROM stdin;
b2d7f0ab-c823-4642-be24-360da4bcd00e	note.txt	14	application/octet-stream	\N	2026-12-23 07:12:40.668983+00
\.


--
-- Data for Name: idempotency_keys; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.idempotency_keys (key, request, expires_at, answer) FROM stdin;
2C3ala8Znsyh7sIuc3Wd5w	FL0CZXePJsmbCgQTs0m4jg	2126-12-24 07:12:40.719606+00	{"status":201,"headers":{"ETag":"\\"zReiXyfFPRFvgayu2Sy_RA\\"","Location":"/api/tasks/4"},"body":"eyJpZCI6NCwidGl0bGUiOiJNYWRlIG9uY2UiLCJkZXNjcmlwdGlvbiI6bnVsbCwic3RhdHVzIjoicGVuZGluZyIsImNyZWF0ZWRBdCI6IjIwMjYtMTItMjNUMDc6MTI6NDAuNzIxNTMzWiIsInVwZGF0ZWRBdCI6IjIwMjYtMTItMjNUMDc6MTI6NDAuNzIxNTMzWiJ9","level":"ADMIN","open":false,"roles":[]}
\.


--
-- Data for Name: live_config; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.live_config (module, value, version) FROM stdin;
notice	{"text":"Closed on Monday"}	1
\.


--
-- Data for Name: project_history; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.project_history (installed_rank, version, description, type, script, checksum, installed_by, installed_on, execution_time, success) FROM stdin;
1	1	tasks	SQL	001_tasks.sql	1123220619	postgres	2026-12-23 07:12:33.442975	48	t
2	2	products and posts	SQL	002_products_and_posts.sql	1693434215	postgres	2026-12-23 07:12:33.4992	17	t
3	3	accounts and orders	SQL	003_accounts_and_orders.sql	33537970	postgres	2026-12-23 07:12:33.526219	25	t
4	4	product images	SQL	004_product_images.sql	-1620066770	postgres	2026-12-23 07:12:33.562828	8	t
\.


--
-- Data for Name: refresh_tokens; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.refresh_tokens (hash, family, account, password_mark, used, expires_at) FROM stdin;
\\xe098a4d3bf91870ad05da56369b05d1399e66c2376dee4ef62edd9fa3d651114	dd6d0ffb-1ea5-4a16-9c75-754a415bd1df	1	htn99blPqfwE-VDTDRrjzg	f	2126-11-29 07:12:40.51928+00
\.


--
-- Data for Name: runs; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.runs (id, name, trigger, status, attempts, payload, result, error, created_at, started_at, finished_at) FROM stdin;
1	clean-up-tasks	manual	succeeded	1	\N	{"affected":0}	\N	2026-12-23 07:12:38.981063+00	2026-12-23 07:12:39.023929+00	2026-12-23 07:12:39.104362+00
2	welcomes	queue	queued	0	{"email":"ann@example.com","name":"Ann"}	\N	\N	2026-12-23 07:12:40.261752+00	\N	\N
3	archive-tasks	manual	queued	0	\N	\N	\N	2026-12-23 07:12:40.776888+00	\N	\N
\.


--
-- Data for Name: scheduled_tasks; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.scheduled_tasks (task_name, task_instance, task_data, execution_time, picked, picked_by, last_success, last_failure, consecutive_failures, last_heartbeat, version, run_id) FROM stdin;
welcomes	2	\N	2026-12-23 07:12:40.261752+00	f	\N	\N	\N	0	\N	1	2
archive-tasks	worker	\N	2026-12-23 07:12:40.776888+00	f	\N	\N	\N	0	\N	1	3
\.


--
-- Data for Name: trestle_history; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.trestle_history (installed_rank, version, description, type, script, checksum, installed_by, installed_on, execution_time, success) FROM stdin;
1	1	001_jobs.sql	SQL	001_jobs.sql	-844763534	postgres	2026-12-23 07:12:32.807156	25	t
2	2	002_sessions.sql	SQL	002_sessions.sql	1337161431	postgres	2026-12-23 07:12:32.900281	28	t
3	3	003_config_and_files.sql	SQL	003_config_and_files.sql	1007179125	postgres	2026-12-23 07:12:32.949113	25	t
4	4	004_idempotency.sql	SQL	004_idempotency.sql	439510515	postgres	2026-12-23 07:12:33.00009	21	t
\.


--
-- Data for Name: workers; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.workers (name, schedule, next_run_at, failures, paused_until) FROM stdin;
clean-up-tasks	0 3 * * * UTC	2026-12-24 03:00:00+00	0	\N
\.


--
-- Name: orders_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.orders_id_seq', 1, false);


--
-- Name: posts_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.posts_id_seq', 1, false);


--
-- Name: products_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.products_id_seq', 3, true);


--
-- Name: tasks_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.tasks_id_seq', 4, true);


--
-- Name: users_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.users_id_seq', 1, true);


--
-- Name: live_config_versions; Type: SEQUENCE SET; Schema: trestle; Owner: -
--

SELECT pg_catalog.setval('trestle.live_config_versions', 1, true);


--
-- Name: runs_id_seq; Type: SEQUENCE SET; Schema: trestle; Owner: -
--

SELECT pg_catalog.setval('trestle.runs_id_seq', 3, true);


--
-- Name: order_items order_items_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.order_items
    ADD CONSTRAINT order_items_pkey PRIMARY KEY (order_id, product_id);


--
-- Name: orders orders_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.orders
    ADD CONSTRAINT orders_pkey PRIMARY KEY (id);


--
-- Name: posts posts_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.posts
    ADD CONSTRAINT posts_pkey PRIMARY KEY (id);


--
-- Name: posts posts_slug_key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.posts
    ADD CONSTRAINT posts_slug_key UNIQUE (slug);


--
-- Name: products products_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.products
    ADD CONSTRAINT products_pkey PRIMARY KEY (id);


--
-- Name: tasks tasks_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.tasks
    ADD CONSTRAINT tasks_pkey PRIMARY KEY (id);


--
-- Name: users users_email_key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.users
    ADD CONSTRAINT users_email_key UNIQUE (email);


--
-- Name: users users_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.users
    ADD CONSTRAINT users_pkey PRIMARY KEY (id);


--
-- Name: files files_pkey; Type: CONSTRAINT; Schema: trestle; Owner: -
--

ALTER TABLE ONLY trestle.files
    ADD CONSTRAINT files_pkey PRIMARY KEY (id);


--
-- Name: idempotency_keys idempotency_keys_pkey; Type: CONSTRAINT; Schema: trestle; Owner: -
--

ALTER TABLE ONLY trestle.idempotency_keys
    ADD CONSTRAINT idempotency_keys_pkey PRIMARY KEY (key);


--
-- Name: live_config live_config_pkey; Type: CONSTRAINT; Schema: trestle; Owner: -
--

ALTER TABLE ONLY trestle.live_config
    ADD CONSTRAINT live_config_pkey PRIMARY KEY (module);


--
-- Name: project_history project_history_pkey; Type: CONSTRAINT; Schema: trestle; Owner: -
--

ALTER TABLE ONLY trestle.project_history
    ADD CONSTRAINT project_history_pkey PRIMARY KEY (installed_rank);


--
-- Name: refresh_tokens refresh_tokens_pkey; Type: CONSTRAINT; Schema: trestle; Owner: -
--

ALTER TABLE ONLY trestle.refresh_tokens
    ADD CONSTRAINT refresh_tokens_pkey PRIMARY KEY (hash);


--
-- Name: runs runs_pkey; Type: CONSTRAINT; Schema: trestle; Owner: -
--

ALTER TABLE ONLY trestle.runs
    ADD CONSTRAINT runs_pkey PRIMARY KEY (id);


--
-- Name: scheduled_tasks scheduled_tasks_pkey; Type: CONSTRAINT; Schema: trestle; Owner: -
--

ALTER TABLE ONLY trestle.scheduled_tasks
    ADD CONSTRAINT scheduled_tasks_pkey PRIMARY KEY (task_name, task_instance);


--
-- Name: trestle_history trestle_history_pkey; Type: CONSTRAINT; Schema: trestle; Owner: -
--

ALTER TABLE ONLY trestle.trestle_history
    ADD CONSTRAINT trestle_history_pkey PRIMARY KEY (installed_rank);


--
-- Name: workers workers_pkey; Type: CONSTRAINT; Schema: trestle; Owner: -
--

ALTER TABLE ONLY trestle.workers
    ADD CONSTRAINT workers_pkey PRIMARY KEY (name);


--
-- Name: orders_user_id_created_at_id_idx; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX orders_user_id_created_at_id_idx ON public.orders USING btree (user_id, created_at DESC, id DESC);


--
-- Name: posts_author_id_idx; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX posts_author_id_idx ON public.posts USING btree (author_id);


--
-- Name: products_search_idx; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX products_search_idx ON public.products USING gin (search);


--
-- Name: idempotency_keys_expires_at_idx; Type: INDEX; Schema: trestle; Owner: -
--

CREATE INDEX idempotency_keys_expires_at_idx ON trestle.idempotency_keys USING btree (expires_at);


--
-- Name: refresh_tokens_expires_at_idx; Type: INDEX; Schema: trestle; Owner: -
--

CREATE INDEX refresh_tokens_expires_at_idx ON trestle.refresh_tokens USING btree (expires_at);


--
-- Name: refresh_tokens_family_idx; Type: INDEX; Schema: trestle; Owner: -
--

CREATE INDEX refresh_tokens_family_idx ON trestle.refresh_tokens USING btree (family);


--
-- Name: runs_name_id_idx; Type: INDEX; Schema: trestle; Owner: -
--

CREATE INDEX runs_name_id_idx ON trestle.runs USING btree (name, id);


--
-- Name: scheduled_tasks_execution_time_run_id_idx; Type: INDEX; Schema: trestle; Owner: -
--

CREATE INDEX scheduled_tasks_execution_time_run_id_idx ON trestle.scheduled_tasks USING btree (execution_time, run_id) WHERE (NOT picked);


--
-- Name: scheduled_tasks_last_heartbeat_idx; Type: INDEX; Schema: trestle; Owner: -
--

CREATE INDEX scheduled_tasks_last_heartbeat_idx ON trestle.scheduled_tasks USING btree (last_heartbeat) WHERE picked;


--
-- Name: order_items order_items_order_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.order_items
    ADD CONSTRAINT order_items_order_id_fkey FOREIGN KEY (order_id) REFERENCES public.orders(id) ON DELETE CASCADE;


--
-- Name: order_items order_items_product_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.order_items
    ADD CONSTRAINT order_items_product_id_fkey FOREIGN KEY (product_id) REFERENCES public.products(id);


--
-- Name: orders orders_user_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.orders
    ADD CONSTRAINT orders_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.users(id);


--
-- Name: posts posts_author_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.posts
    ADD CONSTRAINT posts_author_id_fkey FOREIGN KEY (author_id) REFERENCES public.users(id) ON DELETE CASCADE;


--
-- PostgreSQL database dump complete
--

\unrestrict UElSska9vPhg6k0PT2qs72JCaNq5IHNlGmJzpT1Ql7uSdnK56sa5pwRhbeSFYzn

