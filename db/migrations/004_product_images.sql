alter table products add image_url text;
comment on column products.image_url is 'Set by POST /api/products/{id}/image.';
