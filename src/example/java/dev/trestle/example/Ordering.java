package dev.trestle.example;

import static dev.trestle.example.db.Tables.ORDERS;
import static dev.trestle.example.db.Tables.ORDER_ITEMS;

import dev.trestle.Module;
import dev.trestle.Trestle;
import dev.trestle.example.db.enums.OrderStatus;
import dev.trestle.example.db.tables.records.OrdersRecord;
import dev.trestle.http.Access;
import dev.trestle.http.Call;
import dev.trestle.http.Param;
import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.http.Route;
import dev.trestle.http.Where;
import dev.trestle.service.LiveConfig;
import dev.trestle.validation.Rules;
import dev.trestle.validation.Validator;
import java.util.List;

/** Orders. One route places them, and the access rules say how they may move on. */
final class Ordering implements Module {
  private static final Param<Long> ID = Param.path("id", Long.class);
  private static final Validator<Checkout.NewOrder> NEW_ORDER =
      Validator.of(Checkout.NewOrder.class)
          .field("address", Rules.trim(), Rules.minLength(5), Rules.maxLength(500))
          .field(
              "items",
              Rules.minItems(1),
              Rules.maxItems(50),
              Rules.each(
                  Validator.of(Checkout.Item.class)
                      .field("quantity", Rules.positive(), Rules.max(1_000))
                      .asRule()));

  /** Until it is shipped, its owner may redirect or cancel an order. Then they may confirm it. */
  private static final Access OWNERS_STEPS =
      Access.OWNER
          .where(ORDERS.STATUS, OrderStatus.pending)
          .after(Where.in(ORDERS.STATUS, List.of(OrderStatus.pending, OrderStatus.cancelled)))
          .fields(ORDERS.ADDRESS, ORDERS.STATUS)
          .or(
              Access.OWNER
                  .where(ORDERS.STATUS, OrderStatus.shipped)
                  .after(ORDERS.STATUS, OrderStatus.delivered)
                  .fields(ORDERS.STATUS));

  /** Switched at run time, with PUT /admin/config/shop. */
  record Flags(boolean ordersPaused) {}

  @Override
  public void configure(Trestle.Builder app) {
    app.provide(Checkout.class, Checkout::new);
    app.liveConfig("shop", Validator.of(Flags.class));
    app.resource(
        ORDERS,
        orders ->
            orders
                .owner(ORDERS.USER_ID)
                .read(Access.OWNER)
                .update(OWNERS_STEPS)
                .readOnly(ORDERS.STATUS, ORDERS.TOTAL)
                .afterUpdate(
                    (before, after, call) -> {
                      if (after.getStatus() == OrderStatus.cancelled
                          && before.getStatus() != after.getStatus()) {
                        call.service(Checkout.class).returnStock(after.getId());
                      }
                    }));
    app.resource(
        ORDER_ITEMS,
        items ->
            items
                .owner(ORDER_ITEMS.ORDER_ID, ORDERS.USER_ID)
                .access(Access.NONE)
                .read(Access.OWNER));

    app.group(
        "/api/orders",
        orders -> {
          orders.access(Access.USER);
          orders
              .post("")
              .summary("Place an order")
              .returns(201, OrdersRecord.class)
              .problem(409, "out_of_stock", "Too few are left.")
              .example(new Checkout.NewOrder("1 Example Street", List.of(new Checkout.Item(1, 1))))
              .body(NEW_ORDER)
              .handle(Ordering::place);
          step(orders.post("/{id}/cancel").summary("Cancel a pending order, and return its stock"))
              .handle(call -> move(call, OrderStatus.pending, OrderStatus.cancelled));
          step(orders.post("/{id}/ship").summary("Ship a pending order").access(Access.ADMIN))
              .handle(call -> move(call, OrderStatus.pending, OrderStatus.shipped));
          step(orders.post("/{id}/confirm").summary("Confirm that a shipped order has arrived"))
              .handle(call -> move(call, OrderStatus.shipped, OrderStatus.delivered));
        });
  }

  private static Route step(Route route) {
    return route
        .params(ID)
        .transactional()
        .returns(200, OrdersRecord.class)
        .problem(404, "not_found", "The caller has no such order.")
        .problem(409, "conflict", "The order is in another state.");
  }

  /**
   * The lock keeps the state as it was seen, so that of two equal steps the second gets its 409.
   */
  private static OrdersRecord move(Call call, OrderStatus from, OrderStatus to) {
    call.sql().selectOne().from(ORDERS).where(ORDERS.ID.eq(call.get(ID))).forUpdate().execute();
    OrdersRecord order =
        call.rows(ORDERS)
            .get(call.get(ID))
            .orElseThrow(() -> Problem.notFound("You have no such order."));
    if (order.getStatus() != from) {
      throw Problem.conflict("Only an order that is " + from + " can be " + to + ".");
    }
    order.setStatus(to);
    // The status is read-only for all but the owner's steps, and so for admins too.
    return (call.caller().isAdmin() ? call.systemRows(ORDERS) : call.rows(ORDERS)).update(order);
  }

  private static Reply place(Call call, Checkout.NewOrder wanted) {
    if (call.service(LiveConfig.class)
        .get("shop", Flags.class)
        .filter(Flags::ordersPaused)
        .isPresent()) {
      throw Problem.of(409, "orders_paused", "The shop takes no orders at the moment.");
    }
    OrdersRecord order =
        call.service(Checkout.class).place(call.caller().id(ORDERS.USER_ID), wanted);
    return Reply.json(201, order).header("Location", "/api/orders/" + order.getId());
  }
}
