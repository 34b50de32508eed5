declare
  names constant text[] := %s;
  kept jsonb;
  one text;
begin
  if tg_op = 'TRUNCATE' then
    for one in select attname from pg_attribute where attrelid = tg_relid and attname = any (names) loop
      execute format('insert into trestle.released_files (file) select concat(%%1$I)::uuid from %%2$s where concat(%%1$I) ~ $1', one, tg_relid::regclass)
      using %s;
    end loop;
    return null;
  end if;
  if tg_op = 'UPDATE' then
    kept := trestle.row_image(new, tg_relid, names);
  end if;
  insert into trestle.released_files (file)
  select value::uuid from jsonb_each_text(trestle.row_image(old, tg_relid, names))
  where value ~ %2$s and value is distinct from kept ->> key;
  return null;
end
