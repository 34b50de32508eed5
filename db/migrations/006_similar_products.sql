create function similar_products(product_id bigint) returns setof products language sql stable as $$
  select other from products other, products one
  where one.id = product_id and other.id <> one.id
  order by abs(other.price - one.price), other.id
$$;
comment on function similar_products is 'The other products, with those nearest in price first.';
