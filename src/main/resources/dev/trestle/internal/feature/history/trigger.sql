#variable_conflict use_column
-- The columns are named here alone, so no migration depends on this function, and none can make it fail.
declare
  old_image jsonb;
  new_image jsonb;
  root oid;
  writers text[];
  waiting text;
  unchanged text[];
begin
  -- A table with no history of its own is recorded only where a delete has cascaded to it.
  if not ${own} then
    if not exists (select from trestle.row_history where began = now()) then
      return null;
    end if;
  end if;
  if tg_op = 'TRUNCATE' then
    execute format('insert into trestle.row_history (table_id, row_key, caller, action, by_route, began, old_row)
      select ${id}, trestle.history_key($1, image), $3, ''delete'', false, now(), image || $2 from (select %s from %s as gone offset 0) rows (image)',
      trestle.history_image(${id}, tg_relid, 'gone', 'gone'), tg_relid::regclass) using ${key}::text[], ${reached}::jsonb, trestle.history_caller();
    return null;
  end if;
  begin
    if trestle.history_shape(${table}) = ${shape} then
      old_image := ${old};
      new_image := ${new};
    end if;
  exception when others then
    null;
  end;
  if new_image is null then
    root := coalesce(pg_partition_root(tg_relid), tg_relid);
    execute format('select %s, %s', trestle.history_image(${id}, root, '($1)', '($1)'), trestle.history_image(${id}, root, '($2)', '($1)'))
    into old_image, new_image using old, new;
  end if;
  -- The updates of several callers may share a statement. Each has added its caller to this queue, in the order of the rows.
  -- A row that moves to another partition is deleted, and then inserted.
  if tg_nargs = 0 then
    writers := nullif(current_setting('${writers}', true), '');
    if writers is not null and tg_op <> 'DELETE' then
      waiting := set_config('${writers}', coalesce(nullif(writers[2:], '{}')::text, ''), true);
    end if;
  end if;
  if tg_op = 'INSERT' then
    old_image := null;
  elsif tg_op = 'DELETE' then
    old_image := old_image || ${lost}::jsonb;
    if trestle.history_cascades(tg_relid) > ${cascades} then
      old_image := old_image || '{"lost": "a table that was new"}';
    end if;
    new_image := null;
  elsif old_image = new_image then
    return null;
  else
    if pg_column_size(new_image) > 4096 then
      unchanged := trestle.history_unchanged(old_image, new_image, ${key});
      old_image := old_image - unchanged;
      new_image := new_image - unchanged;
    end if;
    -- A row takes its history along to a new key, but not that of an earlier row with the old one.
    if ${oldKey} <> ${newKey} then
      update trestle.row_history set row_key = ${newKey} where table_id = ${id} and row_key = ${oldKey} and id > (
        select coalesce(max(id), 0) from trestle.row_history where table_id = ${id} and row_key = ${oldKey} and action = 'delete');
    end if;
  end if;
  insert into trestle.row_history (table_id, row_key, caller, action, by_route, began, old_row, new_row)
  values (${id}, case when new_image is null then ${oldKey} else ${newKey} end,
    case when writers is null then trestle.history_caller() else writers[1] end,
    case tg_op when 'INSERT' then 'create' else lower(tg_op) end, writers is not null,
    case when tg_op = 'DELETE' or (tg_op = 'UPDATE' and tg_nargs > 0) then now() end, old_image, new_image);
  return null;
end
