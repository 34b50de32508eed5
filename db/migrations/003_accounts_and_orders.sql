create extension citext;

create table users (
  id bigint generated always as identity primary key,
  name varchar(100) not null check (char_length(name) >= 1),
  email citext not null unique,
  password_hash text not null,
  role text not null default 'customer' check (role in ('customer', 'admin')),
  is_active boolean not null default true,
  created_at timestamptz not null default now(),
  updated_at timestamptz not null default now()
);
comment on table users is 'Accounts. Only the name is public.';

alter table posts add author_id bigint not null references users on delete cascade;
create index on posts (author_id);

create type order_status as enum ('pending', 'shipped', 'delivered', 'cancelled');

create table orders (
  id bigint generated always as identity primary key,
  user_id bigint not null references users,
  status order_status not null default 'pending',
  address text not null,
  total numeric(18, 2) not null default 0,
  created_at timestamptz not null default now(),
  updated_at timestamptz not null default now()
);
create index on orders (user_id, created_at desc, id desc);
comment on table orders is 'Orders, each seen by its user and by admins.';

create table order_items (
  order_id bigint references orders on delete cascade,
  product_id bigint references products,
  quantity integer not null check (quantity > 0),
  unit_price numeric(10, 2) not null,
  primary key (order_id, product_id)
);
