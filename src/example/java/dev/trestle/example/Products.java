package dev.trestle.example;

import static dev.trestle.example.db.Tables.PRODUCTS;

import dev.trestle.Module;
import dev.trestle.Trestle;
import dev.trestle.example.db.tables.records.ProductsRecord;
import dev.trestle.http.Access;
import dev.trestle.http.Call;
import dev.trestle.http.Listing;
import dev.trestle.http.Param;
import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.http.Upload;
import dev.trestle.service.Cache;
import dev.trestle.service.Storage;
import dev.trestle.validation.Rules;
import dev.trestle.worker.Schedule;
import java.io.InputStream;
import java.math.BigDecimal;
import java.time.Duration;
import org.jooq.Field;

/** What the shop sells: read by all through a cache, and written by admins. */
final class Products implements Module {
  private static final Param<Long> ID = Param.path("id", Long.class);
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
        PRODUCTS,
        products ->
            products
                .read(Access.PUBLIC)
                .cache(Duration.ofMinutes(5))
                .readOnly(PRODUCTS.IMAGE_URL)
                .rule(PRODUCTS.NAME, Rules.trim()));
    app.worker(
        "warm-products",
        Schedule.every(Duration.ofMinutes(4)),
        job -> job.service(Cache.class).warm(PRODUCTS, ""));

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
    app.post("/api/products/{id}/image")
        .summary("Give a product a PNG image")
        .access(Access.ADMIN)
        .params(ID)
        .returns(200, ProductsRecord.class)
        .transactional()
        .files(1, 2 << 20, "image/png")
        .handle((call, images) -> setImage(call, images.get(0)));
    app.get("/api/products/{id}/image")
        .summary("Get a product's image")
        .access(Access.PUBLIC)
        .params(ID)
        .returns(200, Void.class)
        .handle(
            call ->
                Reply.stream(
                    "image/png",
                    out -> {
                      try (InputStream image =
                          call.service(Storage.class)
                              .open(imageKey(call))
                              .orElseThrow(() -> Problem.notFound("This product has no image."))) {
                        image.transferTo(out);
                      }
                    }));
  }

  private static ProductsRecord setImage(Call call, Upload image) {
    ProductsRecord change = new ProductsRecord();
    change.setId(call.get(ID));
    change.setImageUrl("/api/products/" + call.get(ID) + "/image");
    ProductsRecord product = call.systemRows(PRODUCTS).update(change);
    call.service(Storage.class).put(imageKey(call), image.file());
    return product;
  }

  private static String imageKey(Call call) {
    return "products/" + call.get(ID) + ".png";
  }
}
