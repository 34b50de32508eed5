select current_setting('server_version_num')::int as version,
  -- In the C locale, only ASCII letters have a case.
  case when current_setting('server_encoding') = 'UTF8' then
    case when lower(chr(1046)) <> chr(1078) then (
      select 'pg_catalog.' || quote_ident(collname) from pg_collation
      where collnamespace = 'pg_catalog'::regnamespace and collname in ('pg_c_utf8', 'und-x-icu', 'C.utf8', 'en_US.utf8')
      order by array_position(array['pg_c_utf8', 'C.utf8', 'en_US.utf8', 'und-x-icu'], collname::text) limit 1)
    end
  end as case_collation,
  (select min(extnamespace::regnamespace::text) || '.unaccent' from pg_extension
   where extname = 'unaccent' and has_schema_privilege(extnamespace, 'usage')) as unaccent,
  array(select cfgname::text from pg_ts_config where pg_ts_config_is_visible(oid)
    union all select nspname || '.' || cfgname from pg_ts_config join pg_namespace n on n.oid = cfgnamespace) as search_configs,
  -- As far as their text tells: a setting that is not local, a temporary table, a session's lock, or a cursor or channel that stays open.
  exists (
    select from pg_proc
    where oid >= 16384 and probin is null and pronamespace::regnamespace::text <> 'trestle'
      and coalesce(pg_get_function_sqlbody(oid), prosrc)
        ~* '(^|[;''$]|\m(begin|then|else|loop))\s*(set\s(?!\s*(local|constraints)\M)|listen\s|prepare\s)|set_config\s*\([^;]*(false|''f''|''off'')\s*\)|\mtemp(orary)?\s|advisory_lock|with\s+hold'
  ) as changes_sessions,
  exists (
    select from pg_proc where oid >= 16384 and probin is null and pronamespace::regnamespace::text <> 'trestle'
      and strpos(coalesce(pg_get_function_sqlbody(oid), prosrc), 'request.jwt') > 0
    union all
    select from pg_attrdef where strpos(pg_get_expr(adbin, adrelid), 'request.jwt') > 0
    union all
    select from pg_policy
    where strpos(concat(pg_get_expr(polqual, polrelid), pg_get_expr(polwithcheck, polrelid)), 'request.jwt') > 0
    union all
    -- A stored query holds a text as its bytes.
    select from pg_rewrite where oid >= 16384 and strpos(ev_action::text, ' 114 101 113 117 101 115 116 46 106 119 116 ') > 0
  ) as reads_claims,
  exists (select from pg_proc where proname ~ '^(history|files)_[0-9a-f]+$' and pronamespace::regnamespace::text = 'trestle') as keeps_triggers,
  exists (select from pg_proc where proname ~ '^log_' and pronamespace::regnamespace::text = 'trestle') as logs_changes
