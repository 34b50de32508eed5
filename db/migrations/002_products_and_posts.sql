create table products (
  id bigint generated always as identity primary key,
  name varchar(200) not null check (char_length(name) >= 2),
  description text,
  price numeric(10, 2) not null check (price > 0),
  stock integer not null default 0 check (stock >= 0),
  search tsvector generated always as (to_tsvector('english', name || ' ' || coalesce(description, ''))) stored,
  created_at timestamptz not null default now(),
  updated_at timestamptz not null default now()
);
create index on products using gin (search);
comment on table products is 'What the shop sells. Search with q, and narrow by price.gte and price.lte.';

insert into products (name, description, price, stock) values
  ('Oak trestle', 'A folding support for workbenches.', 49.00, 25),
  ('Steel clamp', 'Holds boards while the glue dries.', 12.50, 140),
  ('Block plane', 'For trimming edges with one hand.', 68.90, 3);

create table posts (
  id bigint generated always as identity primary key,
  slug varchar(200) not null unique check (slug ~ '^[a-z0-9]+(-[a-z0-9]+)*$'),
  title varchar(200) not null check (char_length(title) >= 3),
  body text not null default '',
  published boolean not null default false,
  view_count bigint not null default 0,
  created_at timestamptz not null default now(),
  updated_at timestamptz not null default now()
);
comment on table posts is 'The shop''s blog.';
comment on column posts.slug is 'Made from the title when it is left out.';
