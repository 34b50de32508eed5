package dev.trestle.example;

import static dev.trestle.example.db.Tables.ORDERS;
import static dev.trestle.example.db.Tables.ORDER_ITEMS;
import static dev.trestle.example.db.Tables.PRODUCTS;

import dev.trestle.example.db.tables.records.OrderItemsRecord;
import dev.trestle.example.db.tables.records.OrdersRecord;
import dev.trestle.example.db.tables.records.ProductsRecord;
import dev.trestle.http.Problem;
import dev.trestle.service.Services;
import dev.trestle.validation.ValidationException;
import dev.trestle.worker.Delivery;
import dev.trestle.worker.Jobs;
import java.math.BigDecimal;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;

/**
 * Takes and returns stock. Products are always locked in the order of their ids, so orders cannot
 * deadlock.
 */
record Checkout(Services services) {
  record NewOrder(String address, List<Item> items) {}

  record Item(long productId, int quantity) {}

  OrdersRecord place(long userId, NewOrder wanted) {
    Map<Long, Integer> quantities =
        wanted.items.stream()
            .collect(Collectors.toMap(Item::productId, Item::quantity, Integer::sum, TreeMap::new));
    return services.transaction(
        () -> {
          OrdersRecord order =
              services
                  .sql()
                  .insertInto(ORDERS)
                  .set(ORDERS.USER_ID, userId)
                  .set(ORDERS.ADDRESS, wanted.address)
                  .returning()
                  .fetchSingle();
          quantities.forEach(
              (productId, quantity) -> {
                BigDecimal price = take(productId, quantity, wanted);
                services
                    .sql()
                    .executeInsert(new OrderItemsRecord(order.getId(), productId, quantity, price));
                order.setTotal(order.getTotal().add(price.multiply(BigDecimal.valueOf(quantity))));
              });
          order.update();
          services
              .service(Jobs.class)
              .enqueue(Mailings.RECEIPTS, new Mailings.Receipt(order.getId()), Delivery.NOW);
          return order;
        });
  }

  void returnStock(long orderId) {
    for (OrderItemsRecord item :
        services
            .sql()
            .selectFrom(ORDER_ITEMS)
            .where(ORDER_ITEMS.ORDER_ID.eq(orderId))
            .orderBy(ORDER_ITEMS.PRODUCT_ID)) {
      services
          .sql()
          .update(PRODUCTS)
          .set(PRODUCTS.STOCK, PRODUCTS.STOCK.plus(item.getQuantity()))
          .where(PRODUCTS.ID.eq(item.getProductId()))
          .execute();
    }
  }

  private BigDecimal take(long productId, int quantity, NewOrder wanted) {
    Optional<ProductsRecord> taken =
        services
            .sql()
            .update(PRODUCTS)
            .set(PRODUCTS.STOCK, PRODUCTS.STOCK.minus(quantity))
            .where(PRODUCTS.ID.eq(productId), PRODUCTS.STOCK.ge(quantity))
            .returning(PRODUCTS.PRICE)
            .fetchOptional();
    if (taken.isPresent()) {
      return taken.get().getPrice();
    }
    if (services.sql().fetchExists(PRODUCTS, PRODUCTS.ID.eq(productId))) {
      throw Problem.of(
          409,
          "out_of_stock",
          "Fewer than " + quantity + " of product " + productId + " are left.");
    }
    int index = wanted.items.stream().map(Item::productId).toList().indexOf(productId);
    throw new ValidationException(
        "body.items[" + index + "].productId", "not_found", "is not a product");
  }
}
