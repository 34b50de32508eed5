alter table users add email_verified_at timestamptz;
comment on column users.email_verified_at is 'When the holder followed the link in a mail.';
