-- Each function that writes the log, and the tables that call it.
select proname, prosrc,
  array(select tgrelid::regclass::text from pg_trigger where tgfoid = p.oid and tgparentid = 0 and tgtype & 1 <> 0) as by_row,
  array(select tgrelid::regclass::text from pg_trigger t where tgfoid = p.oid and tgparentid = 0 and tgtype & 1 = 0
    -- A partition that was attached after it got its trigger has been away, and counts as another.
    and not exists (select from pg_inherits i where inhrelid = tgrelid and age(i.xmin) < age(t.xmin))) as by_statement
from pg_proc p where pronamespace = 'trestle'::regnamespace and proname ~ '^log_'
