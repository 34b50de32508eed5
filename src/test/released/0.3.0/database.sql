--
-- PostgreSQL database dump
--

\restrict mtUMERsIslS55GM54kw0QmAijdsLg7J2HOwJ6dlsSzYdUxUAbNr13lVWMQYeTV7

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
-- Name: member_role; Type: TYPE; Schema: public; Owner: -
--

CREATE TYPE public.member_role AS ENUM (
    'admin',
    'editor',
    'viewer'
);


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
-- Name: similar_products(bigint); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.similar_products(product_id bigint) RETURNS SETOF public.products
    LANGUAGE sql STABLE
    AS $$
  select other from products other, products one
  where one.id = product_id and other.id <> one.id
  order by abs(other.price - one.price), other.id
$$;


--
-- Name: FUNCTION similar_products(product_id bigint); Type: COMMENT; Schema: public; Owner: -
--

COMMENT ON FUNCTION public.similar_products(product_id bigint) IS 'The other products, with those nearest in price first.';


--
-- Name: history_caller(); Type: FUNCTION; Schema: trestle; Owner: -
--

CREATE FUNCTION trestle.history_caller() RETURNS text
    LANGUAGE plpgsql
    AS $$
begin
  return nullif(current_setting('request.jwt.claims', true), '')::jsonb ->> 'sub';
exception when data_exception then
  return null;
end $$;


--
-- Name: history_cascades(regclass); Type: FUNCTION; Schema: trestle; Owner: -
--

CREATE FUNCTION trestle.history_cascades(relation regclass) RETURNS bigint
    LANGUAGE plpgsql STABLE
    AS $$
begin
  return (select count(distinct tgconstrrelid) from pg_trigger where tgrelid = relation
    and tgfoid in ('"RI_FKey_cascade_del"'::regproc, '"RI_FKey_setnull_del"'::regproc, '"RI_FKey_setdefault_del"'::regproc));
end $$;


--
-- Name: history_image(integer, oid, text, text); Type: FUNCTION; Schema: trestle; Owner: -
--

CREATE FUNCTION trestle.history_image(recorded integer, relation oid, source text, earlier text) RETURNS text
    LANGUAGE sql STABLE
    AS $_$
  select format('jsonb_object(%L::text[], array[%s]::text[])',
    coalesce(array_agg(case when secret then 's' else '' end || id order by id), '{}'),
    string_agg(format('case when num_nulls(%1$s.%3$I) = 0 then ' || case when secret
      then 'case when concat(%1$s.%3$I) = concat(%2$s.%3$I) then ''same'' else ''new'' end' else 'concat(%1$s.%3$I)' end || ' end',
      source, earlier, name), ', ' order by id))
  from trestle.history_layout(recorded, relation)
$_$;


--
-- Name: history_key(text[], jsonb); Type: FUNCTION; Schema: trestle; Owner: -
--

CREATE FUNCTION trestle.history_key(key text[], image jsonb) RETURNS text[]
    LANGUAGE plpgsql IMMUTABLE
    AS $$
begin
  for i in 1 .. cardinality(key) loop
    key[i] := image ->> key[i];
  end loop;
  return key;
end $$;


--
-- Name: history_layout(integer, oid); Type: FUNCTION; Schema: trestle; Owner: -
--

CREATE FUNCTION trestle.history_layout(recorded integer, relation oid) RETURNS TABLE(id integer, name text, number smallint, secret boolean)
    LANGUAGE sql STABLE
    AS $$
  select c.id, a.attname::text, a.attnum, c.secret
  from (select origin = trestle.history_origin(relation) as same from trestle.history_tables where id = recorded offset 0) t,
    trestle.history_columns c, pg_attribute a
  where c.table_id = recorded and a.attrelid = relation and not a.attisdropped
    and case when t.same then a.attnum = c.number else a.attname = c.name end
$$;


--
-- Name: history_origin(oid); Type: FUNCTION; Schema: trestle; Owner: -
--

CREATE FUNCTION trestle.history_origin(relation oid) RETURNS text
    LANGUAGE sql STABLE
    RETURN (((SELECT pg_control_system.system_identifier FROM pg_control_system() pg_control_system(pg_control_version, catalog_version_no, system_identifier, pg_control_last_modified)) || '/'::text) || relation);


--
-- Name: history_shape(regclass); Type: FUNCTION; Schema: trestle; Owner: -
--

CREATE FUNCTION trestle.history_shape(relation regclass) RETURNS text
    LANGUAGE sql IMMUTABLE
    AS $$
  select string_agg(attname || ' ' || atttypid, ' ' order by attnum) from pg_attribute where attrelid = relation and attnum > 0
$$;


--
-- Name: history_unchanged(jsonb, jsonb, text[]); Type: FUNCTION; Schema: trestle; Owner: -
--

CREATE FUNCTION trestle.history_unchanged(old_image jsonb, new_image jsonb, key text[]) RETURNS text[]
    LANGUAGE sql IMMUTABLE
    RETURN ARRAY(SELECT e.name FROM jsonb_each_text(history_unchanged.new_image) e(name, value) WHERE ((octet_length(e.value) > 1024) AND (e.value = (history_unchanged.old_image ->> e.name)) AND (e.name <> ALL (history_unchanged.key))));


--
-- Name: log_ab9114bae7989572(); Type: FUNCTION; Schema: trestle; Owner: -
--

CREATE FUNCTION trestle.log_ab9114bae7989572() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET "TimeZone" TO 'UTC'
    SET "DateStyle" TO 'iso'
    SET "IntervalStyle" TO 'postgres'
    SET extra_float_digits TO '1'
    SET bytea_output TO 'hex'
    AS $$-- Definition -6600238187652701863
-- Tables 1
-- The columns are named here alone, so no migration depends on this function, and none can make it fail.
#variable_conflict use_column
declare
  old_image jsonb;
  new_image jsonb;
  entry bigint;
begin
  begin
    if tg_op in ('UPDATE', 'DELETE') then
      old_image := jsonb_object(E'{"created_at","description","id","status","title","updated_at"}'::text[], array[case when num_nulls(old."created_at") = 0 then concat(old."created_at") end, case when num_nulls(old."description") = 0 then concat(old."description") end, case when num_nulls(old."id") = 0 then concat(old."id") end, case when num_nulls(old."status") = 0 then concat(old."status") end, case when num_nulls(old."title") = 0 then concat(old."title") end, case when num_nulls(old."updated_at") = 0 then concat(old."updated_at") end]::text[]);
    end if;
    if tg_op in ('INSERT', 'UPDATE') then
      new_image := jsonb_object(E'{"created_at","description","id","status","title","updated_at"}'::text[], array[case when num_nulls(new."created_at") = 0 then concat(new."created_at") end, case when num_nulls(new."description") = 0 then concat(new."description") end, case when num_nulls(new."id") = 0 then concat(new."id") end, case when num_nulls(new."status") = 0 then concat(new."status") end, case when num_nulls(new."title") = 0 then concat(new."title") end, case when num_nulls(new."updated_at") = 0 then concat(new."updated_at") end]::text[]);
    end if;
  exception when others then
    old_image := case when tg_op <> 'INSERT' then trestle.row_image(old, tg_relid, E'{"created_at","description","id","status","title","updated_at"}'::text[]) end;
    new_image := case when tg_op <> 'DELETE' then trestle.row_image(new, tg_relid, E'{"created_at","description","id","status","title","updated_at"}'::text[]) end;
  end;
  if pg_column_size(old_image) > 4096 then
    old_image := trestle.without_large_values(old_image, E'{}');
  end if;
  if pg_column_size(new_image) > 4096 then
    new_image := trestle.without_large_values(new_image, E'{}');
  end if;
  insert into trestle.changes (for_webhooks, table_name, operation, old_row, new_row)
  values (false, E'"public"."tasks"', tg_op, old_image, new_image)
  returning id into entry;
  if entry % 1000 = 0 then
    perform trestle.shed_changes(entry);
  end if;
  return null;
end
$$;


--
-- Name: number_changes(); Type: FUNCTION; Schema: trestle; Owner: -
--

CREATE FUNCTION trestle.number_changes(OUT last_position bigint, OUT last_mark text) RETURNS record
    LANGUAGE plpgsql
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET jit TO 'off'
    AS $$
declare
  fresh uuid;
  last_total bigint;
begin
  perform from trestle.changes where position is null order by id limit 1;
  if found then
    perform pg_advisory_xact_lock(hashtextextended('trestle changes', 0));
    fresh := gen_random_uuid();
    select position, total_bytes into last_position, last_total
    from trestle.changes where position is not null order by position desc limit 1;
    update trestle.changes c
    set position = coalesce(last_position, 0) + waiting.n, total_bytes = coalesce(last_total, 0) + waiting.bytes,
      mark = fresh, numbered_at = now()
    from (
      select place, row_number() over earlier as n, sum(bytes) over earlier as bytes
      from (
        select ctid as place, id, 200 + coalesce(pg_column_size(old_row), 0) + coalesce(pg_column_size(new_row), 0) as bytes
        from trestle.changes where position is null order by id limit 200000 for update skip locked) free
      window earlier as (order by id rows unbounded preceding)
    ) waiting
    where c.ctid = waiting.place;
  end if;
  -- Restoring a dump gives the table a new OID.
  select position, mark || '/' || tableoid into last_position, last_mark
  from trestle.changes where position is not null order by position desc limit 1;
end $$;


--
-- Name: row_image(anyelement, oid, text[]); Type: FUNCTION; Schema: trestle; Owner: -
--

CREATE FUNCTION trestle.row_image(source anyelement, relation oid, names text[]) RETURNS jsonb
    LANGUAGE plpgsql
    AS $_$
declare
  image jsonb;
begin
  execute (
    select format('select jsonb_object(%L::text[], array[%s])', array_agg(attname::text),
      string_agg(format('case when num_nulls(($1).%1$I) = 0 then concat(($1).%1$I) end', attname), ', '))
    from pg_attribute where attrelid = relation and attname = any (names) and not attisdropped and attgenerated <> 'v')
  into image using source;
  return image;
exception when others then
  return '{}';
end $_$;


--
-- Name: shed_changes(bigint); Type: FUNCTION; Schema: trestle; Owner: -
--

CREATE FUNCTION trestle.shed_changes(newest bigint) RETURNS void
    LANGUAGE plpgsql
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
begin
  with shed as (
    delete from trestle.changes where ctid = any (array(
      select ctid from trestle.changes
      where position is null and id between newest - 103000 and newest - 100000 and not for_webhooks
      for update skip locked))
    returning table_name
  )
  insert into trestle.changes (table_name, operation) select distinct table_name, 'RESET' from shed;
exception when serialization_failure then
  null;
end $$;


--
-- Name: without_large_values(jsonb, text[]); Type: FUNCTION; Schema: trestle; Owner: -
--

CREATE FUNCTION trestle.without_large_values(image jsonb, sent text[]) RETURNS jsonb
    LANGUAGE sql IMMUTABLE STRICT
    AS $$
  select coalesce(jsonb_object_agg(key, case
    when octet_length(value) > case when key = any (sent) then 1048576 else 4096 end
    then jsonb_build_array(hashtextextended(value, 0)) else to_jsonb(value) end), '{}')
  from jsonb_each_text(image)
$$;


--
-- Name: memberships; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.memberships (
    organisation_id bigint NOT NULL,
    user_id bigint NOT NULL,
    role public.member_role DEFAULT 'viewer'::public.member_role NOT NULL
);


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
-- Name: organisations; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.organisations (
    id bigint NOT NULL,
    name character varying(100) NOT NULL,
    founder_id bigint,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    CONSTRAINT organisations_name_check CHECK ((char_length((name)::text) >= 1))
);


--
-- Name: TABLE organisations; Type: COMMENT; Schema: public; Owner: -
--

COMMENT ON TABLE public.organisations IS 'Teams, each seen by its members. Whoever creates one is its first admin.';


--
-- Name: organisations_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

ALTER TABLE public.organisations ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.organisations_id_seq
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
-- Name: projects; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.projects (
    id bigint NOT NULL,
    organisation_id bigint NOT NULL,
    name character varying(100) NOT NULL,
    CONSTRAINT projects_name_check CHECK ((char_length((name)::text) >= 1))
);


--
-- Name: TABLE projects; Type: COMMENT; Schema: public; Owner: -
--

COMMENT ON TABLE public.projects IS 'Seen by the members of its organisation, and written by its admins and editors.';


--
-- Name: projects_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

ALTER TABLE public.projects ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.projects_id_seq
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
    email_verified_at timestamp with time zone,
    CONSTRAINT users_name_check CHECK ((char_length((name)::text) >= 1)),
    CONSTRAINT users_role_check CHECK ((role = ANY (ARRAY['customer'::text, 'admin'::text])))
);


--
-- Name: TABLE users; Type: COMMENT; Schema: public; Owner: -
--

COMMENT ON TABLE public.users IS 'Accounts. Only the name is public.';


--
-- Name: COLUMN users.email_verified_at; Type: COMMENT; Schema: public; Owner: -
--

COMMENT ON COLUMN public.users.email_verified_at IS 'When the holder followed the link in a mail.';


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
-- Name: account_fingerprints; Type: TABLE; Schema: trestle; Owner: -
--

CREATE TABLE trestle.account_fingerprints (
    account text NOT NULL,
    login text,
    password text
);


--
-- Name: account_generations; Type: TABLE; Schema: trestle; Owner: -
--

CREATE TABLE trestle.account_generations (
    account text NOT NULL,
    generation bigint NOT NULL
);


--
-- Name: api_keys; Type: TABLE; Schema: trestle; Owner: -
--

CREATE TABLE trestle.api_keys (
    id uuid NOT NULL,
    hash bytea NOT NULL,
    account text NOT NULL,
    name text NOT NULL,
    read_only boolean NOT NULL,
    created_at timestamp with time zone NOT NULL,
    expires_at timestamp with time zone,
    last_used_at timestamp with time zone
);


--
-- Name: change_needs; Type: TABLE; Schema: trestle; Owner: -
--

CREATE TABLE trestle.change_needs (
    node uuid NOT NULL,
    table_name text NOT NULL,
    columns text[] NOT NULL,
    webhook text,
    expires_at timestamp with time zone NOT NULL
);

ALTER TABLE ONLY trestle.change_needs REPLICA IDENTITY FULL;


--
-- Name: changes; Type: TABLE; Schema: trestle; Owner: -
--

CREATE TABLE trestle.changes (
    id bigint NOT NULL,
    "position" bigint,
    mark uuid,
    numbered_at timestamp with time zone,
    changed_at timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
    for_webhooks boolean DEFAULT false NOT NULL,
    table_name text NOT NULL,
    operation text NOT NULL,
    old_row jsonb,
    new_row jsonb,
    total_bytes bigint
);

ALTER TABLE ONLY trestle.changes REPLICA IDENTITY FULL;


--
-- Name: changes_id_seq; Type: SEQUENCE; Schema: trestle; Owner: -
--

ALTER TABLE trestle.changes ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME trestle.changes_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);


--
-- Name: ended_logins; Type: TABLE; Schema: trestle; Owner: -
--

CREATE TABLE trestle.ended_logins (
    family uuid NOT NULL,
    expires_at timestamp with time zone NOT NULL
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
-- Name: history_columns; Type: TABLE; Schema: trestle; Owner: -
--

CREATE TABLE trestle.history_columns (
    id integer NOT NULL,
    table_id integer NOT NULL,
    name text NOT NULL,
    number smallint NOT NULL,
    secret boolean NOT NULL
);


--
-- Name: history_columns_id_seq; Type: SEQUENCE; Schema: trestle; Owner: -
--

ALTER TABLE trestle.history_columns ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME trestle.history_columns_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);


--
-- Name: history_tables; Type: TABLE; Schema: trestle; Owner: -
--

CREATE TABLE trestle.history_tables (
    id integer NOT NULL,
    schema_name text NOT NULL,
    table_name text NOT NULL,
    origin text NOT NULL,
    key text[] NOT NULL
);


--
-- Name: history_tables_id_seq; Type: SEQUENCE; Schema: trestle; Owner: -
--

ALTER TABLE trestle.history_tables ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME trestle.history_tables_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);


--
-- Name: idempotency_keys; Type: TABLE; Schema: trestle; Owner: -
--

CREATE TABLE trestle.idempotency_keys (
    key text NOT NULL,
    request text NOT NULL,
    expires_at timestamp with time zone NOT NULL,
    answer text,
    account text,
    payer text,
    total_bytes bigint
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
-- Name: one_time_tokens; Type: TABLE; Schema: trestle; Owner: -
--

CREATE TABLE trestle.one_time_tokens (
    hash bytea NOT NULL,
    purpose text NOT NULL,
    account text,
    details jsonb NOT NULL,
    created_at timestamp with time zone NOT NULL,
    expires_at timestamp with time zone NOT NULL
);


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
-- Name: provider_links; Type: TABLE; Schema: trestle; Owner: -
--

CREATE TABLE trestle.provider_links (
    issuer text NOT NULL,
    subject text NOT NULL,
    account text NOT NULL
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
-- Name: released_files; Type: TABLE; Schema: trestle; Owner: -
--

CREATE TABLE trestle.released_files (
    id bigint NOT NULL,
    file uuid NOT NULL
);


--
-- Name: released_files_id_seq; Type: SEQUENCE; Schema: trestle; Owner: -
--

ALTER TABLE trestle.released_files ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME trestle.released_files_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);


--
-- Name: reloads; Type: TABLE; Schema: trestle; Owner: -
--

CREATE TABLE trestle.reloads (
    only_row boolean DEFAULT true NOT NULL,
    token uuid DEFAULT gen_random_uuid() NOT NULL,
    CONSTRAINT reloads_only_row_check CHECK (only_row)
);


--
-- Name: row_history; Type: TABLE; Schema: trestle; Owner: -
--

CREATE TABLE trestle.row_history (
    table_id integer NOT NULL,
    id bigint NOT NULL,
    row_key text[] NOT NULL COLLATE pg_catalog."C",
    at timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
    caller text,
    action text NOT NULL,
    by_route boolean NOT NULL,
    began timestamp with time zone,
    old_row jsonb,
    new_row jsonb
);


--
-- Name: row_history_id_seq; Type: SEQUENCE; Schema: trestle; Owner: -
--

ALTER TABLE trestle.row_history ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME trestle.row_history_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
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
-- Name: seeds; Type: TABLE; Schema: trestle; Owner: -
--

CREATE TABLE trestle.seeds (
    file text NOT NULL,
    digest text DEFAULT ''::text NOT NULL,
    parts bigint DEFAULT 0 NOT NULL,
    parts_digest text DEFAULT ''::text NOT NULL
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
-- Name: verified_logins; Type: TABLE; Schema: trestle; Owner: -
--

CREATE TABLE trestle.verified_logins (
    account text NOT NULL,
    login text NOT NULL
);


--
-- Name: webhook_positions; Type: TABLE; Schema: trestle; Owner: -
--

CREATE TABLE trestle.webhook_positions (
    webhook text NOT NULL,
    "position" bigint NOT NULL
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
-- Data for Name: memberships; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.memberships (organisation_id, user_id, role) FROM stdin;
\.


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
-- Data for Name: organisations; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.organisations (id, name, founder_id, created_at) FROM stdin;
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
1	Oak trestle	A folding support for workbenches.	49.00	25	2027-01-02 16:50:06.111159+00	2027-01-02 16:50:06.111159+00	\N
2	Steel clamp	Holds boards while the glue dries.	12.50	140	2027-01-02 16:50:06.111159+00	2027-01-02 16:50:06.111159+00	\N
3	Block plane	For trimming edges with one hand.	68.90	3	2027-01-02 16:50:06.111159+00	2027-01-02 16:50:06.111159+00	\N
\.


--
-- Data for Name: projects; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.projects (id, organisation_id, name) FROM stdin;
\.


--
-- Data for Name: tasks; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.tasks (id, title, description, status, created_at, updated_at) FROM stdin;
1	Start Trestle	scripts/run builds the jar and serves this example.	done	2027-01-02 16:50:06.103779+00	2027-01-02 16:50:06.103779+00
2	Open /docs	Every route can be tried from the browser.	in_progress	2027-01-02 16:50:06.103779+00	2027-01-02 16:50:06.103779+00
3	Add a table	Write a migration and restart.	pending	2027-01-02 16:50:06.103779+00	2027-01-02 16:50:06.103779+00
4	Made once	\N	pending	2027-01-02 16:50:09.296051+00	2027-01-02 16:50:09.296051+00
\.


--
-- Data for Name: users; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.users (id, name, email, password_hash, role, is_active, created_at, updated_at, email_verified_at) FROM stdin;
1	Ann	ann@example.com	$argon2id$v=19$m=19456,t=2,p=1$Q3QxSDh3VGprNEJCM3JYdld5TVNNVA$L1LCipwxxsUaYNFStmKRn6VtckkSg6j0XpDlKszXO7Q	customer	t	2027-01-02 16:50:09.033055+00	2027-01-02 16:50:09.033055+00	\N
\.


--
-- Data for Name: account_fingerprints; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.account_fingerprints (account, login, password) FROM stdin;
1	71d4f55f72fa128dfb468a1a3901507c804b74316488744d769d7f4b16696476	d78dbeed43873e987d84ef873213336264fb15cf3c538cdfa2456c33d43c9091
\.


--
-- Data for Name: account_generations; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.account_generations (account, generation) FROM stdin;
\.


--
-- Data for Name: api_keys; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.api_keys (id, hash, account, name, read_only, created_at, expires_at, last_used_at) FROM stdin;
\.


--
-- Data for Name: change_needs; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.change_needs (node, table_name, columns, webhook, expires_at) FROM stdin;
\.


--
-- Data for Name: changes; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.changes (id, "position", mark, numbered_at, changed_at, for_webhooks, table_name, operation, old_row, new_row, total_bytes) FROM stdin;
1	0	5fcebbbe-88d6-4090-99e2-64a83ed8eb5b	2027-01-02 16:50:05.769665+00	2027-01-02 16:50:05.777853+00	f		RESET	\N	\N	\N
2	1	d7e8577c-61ac-4e5f-a51e-fef6fd298679	2027-01-02 16:50:06.674647+00	2027-01-02 16:50:06.667162+00	f	"public"."tasks"	RESET	\N	\N	200
3	2	047dcf85-e619-4e6a-89a7-b32628da6c01	2027-01-02 16:50:09.435879+00	2027-01-02 16:50:09.304271+00	f	"public"."tasks"	INSERT	\N	{"id": "4", "title": "Made once", "status": "pending", "created_at": "2027-01-02 16:50:09.296051+00", "updated_at": "2027-01-02 16:50:09.296051+00", "description": null}	575
\.


--
-- Data for Name: ended_logins; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.ended_logins (family, expires_at) FROM stdin;
\.


--
-- Data for Name: files; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.files (id, name, size, content_type, owner, created_at) FROM stdin;
13e10dd5-341c-45f4-9774-54dd142031ee	note.txt	14	application/octet-stream	\N	2027-01-02 16:50:09.269878+00
\.


--
-- Data for Name: history_columns; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.history_columns (id, table_id, name, number, secret) FROM stdin;
\.


--
-- Data for Name: history_tables; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.history_tables (id, schema_name, table_name, origin, key) FROM stdin;
\.


--
-- Data for Name: idempotency_keys; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.idempotency_keys (key, request, expires_at, answer, account, payer, total_bytes) FROM stdin;
2C3ala8Znsyh7sIuc3Wd5w	FL0CZXePJsmbCgQTs0m4jg	2127-01-03 16:50:09.294668+00	{"status":201,"headers":{"ETag":"\\"BPEhSmUed0BZptEa96J00w\\"","Location":"/api/tasks/4"},"body":"eyJpZCI6NCwidGl0bGUiOiJNYWRlIG9uY2UiLCJkZXNjcmlwdGlvbiI6bnVsbCwic3RhdHVzIjoicGVuZGluZyIsImNyZWF0ZWRBdCI6IjIwMjctMDEtMDJUMTY6NTA6MDkuMjk2MDUxWiIsInVwZGF0ZWRBdCI6IjIwMjctMDEtMDJUMTY6NTA6MDkuMjk2MDUxWiJ9","level":"ADMIN","open":false,"roles":[]}	\N	jGl25bVBBBW96Qi9Te4V3w	338
\.


--
-- Data for Name: live_config; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.live_config (module, value, version) FROM stdin;
notice	{"text":"Closed on Monday"}	1
trestle cached responses	\N	4
\.


--
-- Data for Name: one_time_tokens; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.one_time_tokens (hash, purpose, account, details, created_at, expires_at) FROM stdin;
\.


--
-- Data for Name: project_history; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.project_history (installed_rank, version, description, type, script, checksum, installed_by, installed_on, execution_time, success) FROM stdin;
1	1	tasks	SQL	001_tasks.sql	1123220619	postgres	2027-01-02 16:50:06.103779	6	t
2	2	products and posts	SQL	002_products_and_posts.sql	1693434215	postgres	2027-01-02 16:50:06.111159	14	t
3	3	accounts and orders	SQL	003_accounts_and_orders.sql	33537970	postgres	2027-01-02 16:50:06.126583	14	t
4	4	product images	SQL	004_product_images.sql	-1620066770	postgres	2027-01-02 16:50:06.142061	1	t
5	5	teams	SQL	005_teams.sql	609878565	postgres	2027-01-02 16:50:06.143917	4	t
6	6	similar products	SQL	006_similar_products.sql	170489148	postgres	2027-01-02 16:50:06.148247	1	t
7	7	verified addresses	SQL	007_verified_addresses.sql	2118918718	postgres	2027-01-02 16:50:06.149911	0	t
8	8	indexes	SQL	008_indexes.sql	-256001287	postgres	2027-01-02 16:50:06.151359	2	t
\.


--
-- Data for Name: provider_links; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.provider_links (issuer, subject, account) FROM stdin;
\.


--
-- Data for Name: refresh_tokens; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.refresh_tokens (hash, family, account, password_mark, used, expires_at) FROM stdin;
\\x33152707e3aa42a16775cfd5f53cb124ad317d5f2e09af90586dadcf9e11567b	c697ca04-a862-4bf3-b7af-8a4b846b5897	1	142-7UOHPph9hO-HMhMzYg	f	2126-12-09 16:50:09.203151+00
\.


--
-- Data for Name: released_files; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.released_files (id, file) FROM stdin;
\.


--
-- Data for Name: reloads; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.reloads (only_row, token) FROM stdin;
t	7bb28ad7-b2ae-4136-ae9e-7fe612bf5fd3
\.


--
-- Data for Name: row_history; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.row_history (table_id, id, row_key, at, caller, action, by_route, began, old_row, new_row) FROM stdin;
\.


--
-- Data for Name: runs; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.runs (id, name, trigger, status, attempts, payload, result, error, created_at, started_at, finished_at) FROM stdin;
1	clean-up-tasks	manual	succeeded	1	\N	{"affected":0}	\N	2027-01-02 16:50:08.623867+00	2027-01-02 16:50:08.645219+00	2027-01-02 16:50:08.694951+00
2	welcomes	queue	queued	0	{"email":"ann@example.com","name":"Ann"}	\N	\N	2027-01-02 16:50:09.115363+00	\N	\N
3	account-mail	queue	queued	0	{"kind":"VERIFY","login":"ann@example.com","newLogin":null,"mark":null}	\N	\N	2027-01-02 16:50:09.123831+00	\N	\N
4	archive-tasks	manual	queued	0	\N	\N	\N	2027-01-02 16:50:09.319095+00	\N	\N
\.


--
-- Data for Name: scheduled_tasks; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.scheduled_tasks (task_name, task_instance, task_data, execution_time, picked, picked_by, last_success, last_failure, consecutive_failures, last_heartbeat, version, run_id) FROM stdin;
welcomes	2	\N	2027-01-02 16:50:09.115363+00	f	\N	\N	\N	0	\N	1	2
account-mail	3	\N	2027-01-02 16:50:09.123831+00	f	\N	\N	\N	0	\N	1	3
archive-tasks	worker	\N	2027-01-02 16:50:09.319095+00	f	\N	\N	\N	0	\N	1	4
\.


--
-- Data for Name: seeds; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.seeds (file, digest, parts, parts_digest) FROM stdin;
\.


--
-- Data for Name: trestle_history; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.trestle_history (installed_rank, version, description, type, script, checksum, installed_by, installed_on, execution_time, success) FROM stdin;
1	1	001_jobs.sql	SQL	001_jobs.sql	-844763534	postgres	2027-01-02 16:50:05.71629	20	t
2	2	002_sessions.sql	SQL	002_sessions.sql	1337161431	postgres	2027-01-02 16:50:05.733156	6	t
3	3	003_config_and_files.sql	SQL	003_config_and_files.sql	1007179125	postgres	2027-01-02 16:50:05.740864	4	t
4	4	004_idempotency.sql	SQL	004_idempotency.sql	439510515	postgres	2027-01-02 16:50:05.750307	7	t
5	5	005_ended_logins.sql	SQL	005_ended_logins.sql	-1529068685	postgres	2027-01-02 16:50:05.760134	8	t
6	6	006_changes.sql	SQL	006_changes.sql	1323242672	postgres	2027-01-02 16:50:05.769665	14	t
7	7	007_accounts.sql	SQL	007_accounts.sql	2101940655	postgres	2027-01-02 16:50:05.78189	9	t
8	8	008_reloads_and_seeds.sql	SQL	008_reloads_and_seeds.sql	-902934359	postgres	2027-01-02 16:50:05.792168	10	t
9	9	009_account_fingerprints.sql	SQL	009_account_fingerprints.sql	832795103	postgres	2027-01-02 16:50:05.803314	7	t
10	10	010_shares.sql	SQL	010_shares.sql	-1186481592	postgres	2027-01-02 16:50:05.811443	7	t
11	11	011_history_and_files.sql	SQL	011_history_and_files.sql	-20260608	postgres	2027-01-02 16:50:05.819927	15	t
\.


--
-- Data for Name: verified_logins; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.verified_logins (account, login) FROM stdin;
\.


--
-- Data for Name: webhook_positions; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.webhook_positions (webhook, "position") FROM stdin;
\.


--
-- Data for Name: workers; Type: TABLE DATA; Schema: trestle; Owner: -
--

COPY trestle.workers (name, schedule, next_run_at, failures, paused_until) FROM stdin;
clean-up-tasks	0 3 * * * UTC	2027-01-03 03:00:00+00	0	\N
\.


--
-- Name: orders_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.orders_id_seq', 1, false);


--
-- Name: organisations_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.organisations_id_seq', 1, false);


--
-- Name: posts_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.posts_id_seq', 1, false);


--
-- Name: products_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.products_id_seq', 3, true);


--
-- Name: projects_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.projects_id_seq', 1, false);


--
-- Name: tasks_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.tasks_id_seq', 4, true);


--
-- Name: users_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.users_id_seq', 1, true);


--
-- Name: changes_id_seq; Type: SEQUENCE SET; Schema: trestle; Owner: -
--

SELECT pg_catalog.setval('trestle.changes_id_seq', 3, true);


--
-- Name: history_columns_id_seq; Type: SEQUENCE SET; Schema: trestle; Owner: -
--

SELECT pg_catalog.setval('trestle.history_columns_id_seq', 1, false);


--
-- Name: history_tables_id_seq; Type: SEQUENCE SET; Schema: trestle; Owner: -
--

SELECT pg_catalog.setval('trestle.history_tables_id_seq', 1, false);


--
-- Name: live_config_versions; Type: SEQUENCE SET; Schema: trestle; Owner: -
--

SELECT pg_catalog.setval('trestle.live_config_versions', 1, true);


--
-- Name: released_files_id_seq; Type: SEQUENCE SET; Schema: trestle; Owner: -
--

SELECT pg_catalog.setval('trestle.released_files_id_seq', 1, false);


--
-- Name: row_history_id_seq; Type: SEQUENCE SET; Schema: trestle; Owner: -
--

SELECT pg_catalog.setval('trestle.row_history_id_seq', 1, false);


--
-- Name: runs_id_seq; Type: SEQUENCE SET; Schema: trestle; Owner: -
--

SELECT pg_catalog.setval('trestle.runs_id_seq', 4, true);


--
-- Name: memberships memberships_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.memberships
    ADD CONSTRAINT memberships_pkey PRIMARY KEY (organisation_id, user_id);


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
-- Name: organisations organisations_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.organisations
    ADD CONSTRAINT organisations_pkey PRIMARY KEY (id);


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
-- Name: projects projects_organisation_id_name_key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.projects
    ADD CONSTRAINT projects_organisation_id_name_key UNIQUE (organisation_id, name);


--
-- Name: projects projects_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.projects
    ADD CONSTRAINT projects_pkey PRIMARY KEY (id);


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
-- Name: account_fingerprints account_fingerprints_pkey; Type: CONSTRAINT; Schema: trestle; Owner: -
--

ALTER TABLE ONLY trestle.account_fingerprints
    ADD CONSTRAINT account_fingerprints_pkey PRIMARY KEY (account);


--
-- Name: account_generations account_generations_pkey; Type: CONSTRAINT; Schema: trestle; Owner: -
--

ALTER TABLE ONLY trestle.account_generations
    ADD CONSTRAINT account_generations_pkey PRIMARY KEY (account);


--
-- Name: api_keys api_keys_hash_key; Type: CONSTRAINT; Schema: trestle; Owner: -
--

ALTER TABLE ONLY trestle.api_keys
    ADD CONSTRAINT api_keys_hash_key UNIQUE (hash);


--
-- Name: api_keys api_keys_pkey; Type: CONSTRAINT; Schema: trestle; Owner: -
--

ALTER TABLE ONLY trestle.api_keys
    ADD CONSTRAINT api_keys_pkey PRIMARY KEY (id);


--
-- Name: ended_logins ended_logins_pkey; Type: CONSTRAINT; Schema: trestle; Owner: -
--

ALTER TABLE ONLY trestle.ended_logins
    ADD CONSTRAINT ended_logins_pkey PRIMARY KEY (family);


--
-- Name: files files_pkey; Type: CONSTRAINT; Schema: trestle; Owner: -
--

ALTER TABLE ONLY trestle.files
    ADD CONSTRAINT files_pkey PRIMARY KEY (id);


--
-- Name: history_columns history_columns_pkey; Type: CONSTRAINT; Schema: trestle; Owner: -
--

ALTER TABLE ONLY trestle.history_columns
    ADD CONSTRAINT history_columns_pkey PRIMARY KEY (id);


--
-- Name: history_tables history_tables_pkey; Type: CONSTRAINT; Schema: trestle; Owner: -
--

ALTER TABLE ONLY trestle.history_tables
    ADD CONSTRAINT history_tables_pkey PRIMARY KEY (id);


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
-- Name: one_time_tokens one_time_tokens_pkey; Type: CONSTRAINT; Schema: trestle; Owner: -
--

ALTER TABLE ONLY trestle.one_time_tokens
    ADD CONSTRAINT one_time_tokens_pkey PRIMARY KEY (hash);


--
-- Name: project_history project_history_pkey; Type: CONSTRAINT; Schema: trestle; Owner: -
--

ALTER TABLE ONLY trestle.project_history
    ADD CONSTRAINT project_history_pkey PRIMARY KEY (installed_rank);


--
-- Name: provider_links provider_links_pkey; Type: CONSTRAINT; Schema: trestle; Owner: -
--

ALTER TABLE ONLY trestle.provider_links
    ADD CONSTRAINT provider_links_pkey PRIMARY KEY (issuer, subject);


--
-- Name: refresh_tokens refresh_tokens_pkey; Type: CONSTRAINT; Schema: trestle; Owner: -
--

ALTER TABLE ONLY trestle.refresh_tokens
    ADD CONSTRAINT refresh_tokens_pkey PRIMARY KEY (hash);


--
-- Name: released_files released_files_pkey; Type: CONSTRAINT; Schema: trestle; Owner: -
--

ALTER TABLE ONLY trestle.released_files
    ADD CONSTRAINT released_files_pkey PRIMARY KEY (id);


--
-- Name: reloads reloads_pkey; Type: CONSTRAINT; Schema: trestle; Owner: -
--

ALTER TABLE ONLY trestle.reloads
    ADD CONSTRAINT reloads_pkey PRIMARY KEY (only_row);


--
-- Name: row_history row_history_pkey; Type: CONSTRAINT; Schema: trestle; Owner: -
--

ALTER TABLE ONLY trestle.row_history
    ADD CONSTRAINT row_history_pkey PRIMARY KEY (table_id, id);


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
-- Name: seeds seeds_pkey; Type: CONSTRAINT; Schema: trestle; Owner: -
--

ALTER TABLE ONLY trestle.seeds
    ADD CONSTRAINT seeds_pkey PRIMARY KEY (file);


--
-- Name: trestle_history trestle_history_pkey; Type: CONSTRAINT; Schema: trestle; Owner: -
--

ALTER TABLE ONLY trestle.trestle_history
    ADD CONSTRAINT trestle_history_pkey PRIMARY KEY (installed_rank);


--
-- Name: verified_logins verified_logins_pkey; Type: CONSTRAINT; Schema: trestle; Owner: -
--

ALTER TABLE ONLY trestle.verified_logins
    ADD CONSTRAINT verified_logins_pkey PRIMARY KEY (account);


--
-- Name: webhook_positions webhook_positions_pkey; Type: CONSTRAINT; Schema: trestle; Owner: -
--

ALTER TABLE ONLY trestle.webhook_positions
    ADD CONSTRAINT webhook_positions_pkey PRIMARY KEY (webhook);


--
-- Name: workers workers_pkey; Type: CONSTRAINT; Schema: trestle; Owner: -
--

ALTER TABLE ONLY trestle.workers
    ADD CONSTRAINT workers_pkey PRIMARY KEY (name);


--
-- Name: memberships_user_id_idx; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX memberships_user_id_idx ON public.memberships USING btree (user_id);


--
-- Name: order_items_product_id_idx; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX order_items_product_id_idx ON public.order_items USING btree (product_id);


--
-- Name: orders_user_id_created_at_id_idx; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX orders_user_id_created_at_id_idx ON public.orders USING btree (user_id, created_at DESC, id DESC);


--
-- Name: organisations_created_at_id_idx; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX organisations_created_at_id_idx ON public.organisations USING btree (created_at DESC, id DESC);


--
-- Name: organisations_founder_id_idx; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX organisations_founder_id_idx ON public.organisations USING btree (founder_id);


--
-- Name: posts_author_id_idx; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX posts_author_id_idx ON public.posts USING btree (author_id);


--
-- Name: posts_created_at_id_idx; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX posts_created_at_id_idx ON public.posts USING btree (created_at DESC, id DESC);


--
-- Name: products_created_at_id_idx; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX products_created_at_id_idx ON public.products USING btree (created_at DESC, id DESC);


--
-- Name: products_search_idx; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX products_search_idx ON public.products USING gin (search);


--
-- Name: tasks_created_at_id_idx; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX tasks_created_at_id_idx ON public.tasks USING btree (created_at DESC, id DESC);


--
-- Name: users_created_at_id_idx; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX users_created_at_id_idx ON public.users USING btree (created_at DESC, id DESC);


--
-- Name: account_fingerprints_account_idx; Type: INDEX; Schema: trestle; Owner: -
--

CREATE INDEX account_fingerprints_account_idx ON trestle.account_fingerprints USING btree (account) WHERE (password IS NULL);


--
-- Name: api_keys_account_idx; Type: INDEX; Schema: trestle; Owner: -
--

CREATE INDEX api_keys_account_idx ON trestle.api_keys USING btree (account);


--
-- Name: changes_id_idx; Type: INDEX; Schema: trestle; Owner: -
--

CREATE INDEX changes_id_idx ON trestle.changes USING btree (id) WHERE ("position" IS NULL);


--
-- Name: changes_position_idx; Type: INDEX; Schema: trestle; Owner: -
--

CREATE UNIQUE INDEX changes_position_idx ON trestle.changes USING btree ("position") WHERE ("position" IS NOT NULL);


--
-- Name: files_owner_created_at_idx; Type: INDEX; Schema: trestle; Owner: -
--

CREATE INDEX files_owner_created_at_idx ON trestle.files USING btree (owner, created_at);


--
-- Name: files_owner_idx; Type: INDEX; Schema: trestle; Owner: -
--

CREATE INDEX files_owner_idx ON trestle.files USING btree (owner) WHERE (owner IS NOT NULL);


--
-- Name: idempotency_keys_account_idx; Type: INDEX; Schema: trestle; Owner: -
--

CREATE INDEX idempotency_keys_account_idx ON trestle.idempotency_keys USING btree (account) WHERE (account IS NOT NULL);


--
-- Name: idempotency_keys_expires_at_idx; Type: INDEX; Schema: trestle; Owner: -
--

CREATE INDEX idempotency_keys_expires_at_idx ON trestle.idempotency_keys USING btree (expires_at);


--
-- Name: idempotency_keys_payer_total_bytes_idx; Type: INDEX; Schema: trestle; Owner: -
--

CREATE INDEX idempotency_keys_payer_total_bytes_idx ON trestle.idempotency_keys USING btree (payer, total_bytes) WHERE (answer IS NOT NULL);


--
-- Name: one_time_tokens_account_idx; Type: INDEX; Schema: trestle; Owner: -
--

CREATE INDEX one_time_tokens_account_idx ON trestle.one_time_tokens USING btree (account);


--
-- Name: one_time_tokens_expires_at_idx; Type: INDEX; Schema: trestle; Owner: -
--

CREATE INDEX one_time_tokens_expires_at_idx ON trestle.one_time_tokens USING btree (expires_at);


--
-- Name: provider_links_account_idx; Type: INDEX; Schema: trestle; Owner: -
--

CREATE INDEX provider_links_account_idx ON trestle.provider_links USING btree (account);


--
-- Name: refresh_tokens_account_idx; Type: INDEX; Schema: trestle; Owner: -
--

CREATE INDEX refresh_tokens_account_idx ON trestle.refresh_tokens USING btree (account);


--
-- Name: refresh_tokens_expires_at_idx; Type: INDEX; Schema: trestle; Owner: -
--

CREATE INDEX refresh_tokens_expires_at_idx ON trestle.refresh_tokens USING btree (expires_at);


--
-- Name: refresh_tokens_family_idx; Type: INDEX; Schema: trestle; Owner: -
--

CREATE INDEX refresh_tokens_family_idx ON trestle.refresh_tokens USING btree (family);


--
-- Name: row_history_began_table_id_idx; Type: INDEX; Schema: trestle; Owner: -
--

CREATE INDEX row_history_began_table_id_idx ON trestle.row_history USING btree (began, table_id) WHERE (began IS NOT NULL);


--
-- Name: row_history_table_id_row_key_id_idx; Type: INDEX; Schema: trestle; Owner: -
--

CREATE INDEX row_history_table_id_row_key_id_idx ON trestle.row_history USING btree (table_id, row_key, id);


--
-- Name: runs_name_id_idx; Type: INDEX; Schema: trestle; Owner: -
--

CREATE INDEX runs_name_id_idx ON trestle.runs USING btree (name, id);


--
-- Name: scheduled_tasks_last_heartbeat_idx; Type: INDEX; Schema: trestle; Owner: -
--

CREATE INDEX scheduled_tasks_last_heartbeat_idx ON trestle.scheduled_tasks USING btree (last_heartbeat) WHERE picked;


--
-- Name: scheduled_tasks_task_name_execution_time_run_id_idx; Type: INDEX; Schema: trestle; Owner: -
--

CREATE INDEX scheduled_tasks_task_name_execution_time_run_id_idx ON trestle.scheduled_tasks USING btree (task_name, execution_time, run_id) WHERE (NOT picked);


--
-- Name: tasks trestle_log_ab9114bae7989572; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER trestle_log_ab9114bae7989572 AFTER INSERT OR DELETE OR UPDATE ON public.tasks FOR EACH ROW EXECUTE FUNCTION trestle.log_ab9114bae7989572();


--
-- Name: tasks trestle_log_ab9114bae7989572_truncate; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER trestle_log_ab9114bae7989572_truncate AFTER TRUNCATE ON public.tasks FOR EACH STATEMENT EXECUTE FUNCTION trestle.log_ab9114bae7989572();


--
-- Name: memberships memberships_organisation_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.memberships
    ADD CONSTRAINT memberships_organisation_id_fkey FOREIGN KEY (organisation_id) REFERENCES public.organisations(id) ON DELETE CASCADE;


--
-- Name: memberships memberships_user_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.memberships
    ADD CONSTRAINT memberships_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.users(id) ON DELETE CASCADE;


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
-- Name: organisations organisations_founder_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.organisations
    ADD CONSTRAINT organisations_founder_id_fkey FOREIGN KEY (founder_id) REFERENCES public.users(id) ON DELETE SET NULL;


--
-- Name: posts posts_author_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.posts
    ADD CONSTRAINT posts_author_id_fkey FOREIGN KEY (author_id) REFERENCES public.users(id) ON DELETE CASCADE;


--
-- Name: projects projects_organisation_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.projects
    ADD CONSTRAINT projects_organisation_id_fkey FOREIGN KEY (organisation_id) REFERENCES public.organisations(id) ON DELETE CASCADE;


--
-- Name: FUNCTION log_ab9114bae7989572(); Type: ACL; Schema: trestle; Owner: -
--

REVOKE ALL ON FUNCTION trestle.log_ab9114bae7989572() FROM PUBLIC;


--
-- PostgreSQL database dump complete
--

\unrestrict mtUMERsIslS55GM54kw0QmAijdsLg7J2HOwJ6dlsSzYdUxUAbNr13lVWMQYeTV7

