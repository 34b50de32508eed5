select rolname, rolsuper or rolbypassrls as bypasses,
  case when not pg_has_role(session_user, oid,
    case when current_setting('server_version_num')::int >= 160000 then 'set' else 'member' end)
    then session_user::text end as denied_to
from pg_roles where rolname = any (?)
