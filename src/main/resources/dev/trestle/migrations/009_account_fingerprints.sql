-- SQL can delete an account and give its id to another. So what is stored under an id belongs to the account that had
-- this login and this password hash. Both are SHA-256 digests in hex.
create table trestle.account_fingerprints (
  account text primary key,
  login text,
  password text
);

-- Only a node knows which table holds the accounts, so it fills these rows when it starts.
insert into trestle.account_fingerprints (account)
select account from trestle.api_keys
union select account from trestle.provider_links
union select owner from trestle.files where owner is not null;
create index on trestle.account_fingerprints (account) where password is null;
