-- Definition %6$s
-- Tables %7$d
-- The columns are named here alone, so no migration depends on this function, and none can make it fail.
#variable_conflict use_column
declare
  old_image jsonb;
  new_image jsonb;
  entry bigint;
begin
  begin
    if tg_op in ('UPDATE', 'DELETE') then
      old_image := jsonb_object(%1$s, array[%2$s]::text[]);
    end if;
    if tg_op in ('INSERT', 'UPDATE') then
      new_image := jsonb_object(%1$s, array[%3$s]::text[]);
    end if;
  exception when others then
    old_image := case when tg_op <> 'INSERT' then trestle.row_image(old, tg_relid, %1$s) end;
    new_image := case when tg_op <> 'DELETE' then trestle.row_image(new, tg_relid, %1$s) end;
  end;
  if pg_column_size(old_image) > 4096 then
    old_image := trestle.without_large_values(old_image, %8$s);
  end if;
  if pg_column_size(new_image) > 4096 then
    new_image := trestle.without_large_values(new_image, %8$s);
  end if;
  insert into trestle.changes (for_webhooks, table_name, operation, old_row, new_row)
  values (%5$b, %4$s, tg_op, old_image, new_image)
  returning id into entry;
  if entry %% 1000 = 0 then
    perform trestle.shed_changes(entry);
  end if;
  return null;
end
