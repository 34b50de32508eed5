package dev.trestle.example;

import static dev.trestle.example.db.Tables.PRODUCTS;

import dev.trestle.Module;
import dev.trestle.Trestle;
import dev.trestle.http.Access;
import dev.trestle.http.Listing;
import dev.trestle.http.Param;
import dev.trestle.validation.Rules;
import java.math.BigDecimal;
import org.jooq.Field;

/** What the shop sells: read by all, and written by admins. */
final class Products implements Module {
  private static final Param<Integer> BELOW =
      Param.query("below", Integer.class, Rules.positive())
          .orElse(10)
          .description("The stock that counts as low.");
  private static final Field<BigDecimal> VALUE =
      PRODUCTS.PRICE.times(PRODUCTS.STOCK).as("stock_value");
  private static final Listing LOW_STOCK =
      Listing.of(PRODUCTS.ID, PRODUCTS.NAME, PRODUCTS.STOCK, VALUE)
          .key(PRODUCTS.ID)
          .filterable(PRODUCTS.NAME, VALUE)
          .sortable(PRODUCTS.STOCK, VALUE);

  @Override
  public void configure(Trestle.Builder app) {
    app.resource(
        PRODUCTS, products -> products.read(Access.PUBLIC).rule(PRODUCTS.NAME, Rules.trim()));

    app.get("/api/products/low-stock")
        .summary("List the products that are running out")
        .access(Access.ADMIN)
        .params(BELOW)
        .list(
            LOW_STOCK,
            call ->
                call.sql()
                    .select(LOW_STOCK.columns())
                    .from(PRODUCTS)
                    .where(PRODUCTS.STOCK.lt(call.get(BELOW))));
  }
}
