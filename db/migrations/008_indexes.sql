-- Lists come newest first.
create index on tasks (created_at desc, id desc);
create index on products (created_at desc, id desc);
create index on posts (created_at desc, id desc);
create index on users (created_at desc, id desc);
create index on organisations (created_at desc, id desc);

create index on order_items (product_id);
create index on organisations (founder_id);
