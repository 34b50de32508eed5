title: Trestle example
description: A small shop, served from db/migrations.
modules: [dev.trestle.example.Shop]
workers:
  archive-tasks:
    sql: update tasks set status = 'archived', updated_at = now() where status = 'done'
