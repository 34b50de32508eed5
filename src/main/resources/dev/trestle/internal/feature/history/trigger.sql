#variable_conflict use_column
-- The columns are named here alone, so no migration depends on this function, and none can make it fail.
declare
  root oid := coalesce(pg_partition_root(tg_relid), tg_relid);
  old_image jsonb;
  new_image jsonb;
begin
  -- A table with no history of its own is recorded only where a delete has cascaded to it.
  if not %2$b then
    if not exists (select from trestle.row_history where began = now()) then
      return null;
    end if;
  end if;
  if tg_op = 'TRUNCATE' then
    execute format('select count(trestle.history_insert(%1$d, $1, %%s || $2, null, false)) from %%s as gone',
      trestle.history_image(%1$d, root, 'gone', 'gone'), root::regclass) using %3$s::text[], %8$s::jsonb;
    return null;
  end if;
  if (%9$s) = %4$s then
    begin
      old_image := %5$s;
      new_image := %6$s;
    exception when others then
      null;
    end;
  end if;
  if new_image is null then
    execute format('select %%s, %%s', trestle.history_image(%1$d, root, '($1)', '($1)'), trestle.history_image(%1$d, root, '($2)', '($1)'))
    into old_image, new_image using old, new;
  end if;
  perform trestle.history_insert(%1$d, %3$s, case tg_op when 'UPDATE' then old_image when 'DELETE' then old_image || %7$s::jsonb end,
    case when tg_op <> 'DELETE' then new_image end, tg_nargs > 0);
  return null;
end
