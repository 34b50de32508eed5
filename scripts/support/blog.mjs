// A project with the shapes that the studio's tests of data and sessions need.
import { folder, trestle } from "./processes.mjs";

const SCHEMA = `
  create table users (id serial primary key, email text unique not null, password_hash text not null);
  create table authors (id serial primary key, first_name text not null, last_name text not null);
  create table posts (id serial primary key, title text not null, note text, author_id int references authors,
    open boolean not null default true, state text not null default 'it''s new', due timestamptz, day date);
  create table tags (id serial primary key, name text not null unique);
  create table post_tags (post_id int references posts on delete cascade, tag_id int references tags on delete cascade, primary key (post_id, tag_id));
  create table comments (id serial primary key, post_id int not null references posts on delete cascade, body text not null, stars int check (stars <= 5));
  create table likes (id serial primary key, comment_id int not null references comments on delete cascade);
  create table covers (post_id int primary key references posts, colour text);
  create table visits (id int, day date, post_id int, primary key (id, day)) partition by range (day);
  create table visits_old partition of visits (foreign key (post_id) references posts) for values from (minvalue) to ('2026-01-01');
  create table visits_new partition of visits (foreign key (post_id) references posts) default;
  create function since(moment timestamptz default '2000-01-01') returns timestamptz stable language sql as 'select moment';
  create table folders (id int primary key, parent_id int references folders on delete cascade, also_in int references folders on delete cascade);
  insert into folders select g, nullif(g - 1, 0), nullif(g - 1, 0) from generate_series(1, 8) g;
  create table gate (id int primary key);
  insert into authors (first_name, last_name) values ('Zed', 'Young'), ('Amy', 'Old');
  insert into posts (title, note, author_id) select 'Post ' || g, 'Note ' || g, 1 + g % 2 from generate_series(1, 16) g;
  insert into tags (name) values ('red'), ('green'), ('blue');
  insert into post_tags values (1, 1), (1, 2), (2, 1), (3, 1), (4, 1), (4, 2);
  insert into comments (post_id, body) values (3, 'First'), (3, 'Second'), (4, 'Keep'), (4, 'Change'), (4, 'Drop');
  insert into likes (comment_id) values (1), (1), (2), (5);
  insert into visits values (1, '2025-11-03', 1), (2, '2026-02-01', 1), (3, '2030-01-01', 2);`;
const API = `
auth: {register: true, cookie: true, keys: true}
functions: {since: {}}
resources:
  posts: {live: true, history: true, access: public}
  comments: {history: true}
workers:
  a-worker-with-a-name-that-goes-on: {cron: "0 2 * * *", retries: 0, sql: "insert into gate values (1) on conflict do nothing"}`;

export const blog = (env) =>
  trestle(folder({ "db/migrations/1_blog.sql": SCHEMA, "db/api.yaml": API }), { AUTH_RATE_LIMIT: "1000/1m", ...env });
