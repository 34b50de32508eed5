title: Trestle example
description: A small shop, served from db/migrations.
modules: [dev.trestle.example.Shop]
auth:
  table: users
  login: email
  password: password_hash
  role: role
  active: is_active
  register: true
  registerFields: [name]
  mail: {verified: email_verified_at}
  keys: true
resources:
  users:
    access: {read: public, update: owner}
    ownerOnly: [email, email_verified_at, role, is_active]
    fields:
      name: {trim: true}
      email: {trim: true, format: email}
functions:
  similar_products: {access: public}
workers:
  archive-tasks:
    sql: update tasks set status = 'archived', updated_at = now() where status = 'done'
  clean-up-tasks:
    cron: "0 3 * * *"
    sql: delete from tasks where status = 'archived' and updated_at < now() - interval '30 days'
check:
  # The tasks are there to be tried without an account.
  accept: ["public-write:tasks"]
