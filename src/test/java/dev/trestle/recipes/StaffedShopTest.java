package dev.trestle.recipes;

import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.detail;
import static dev.trestle.support.Answers.json;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.support.Forms;
import dev.trestle.testing.TestApi;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TrestleExtension;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class StaffedShopTest extends RecipeSuite {
  private static final Recipe RECIPE =
      new Recipe(
          "recipe-shop.md",
          """
      insert into users (email, password_hash, role) values ('e1', '', 'customer'), ('e2', '', 'customer'), ('e3', '', 'staff');
      insert into products (name, price) values ('tea', 2.50), ('cup', 4);
      insert into orders (user_id, address, status) values (1, 'here', 'cart'), (1, 'here', 'placed'), (2, 'there', 'cart'), (3, 'depot', 'cart');
      insert into order_items values (1, 1, 1), (2, 1, 1), (3, 1, 1);
      """,
          Map.of("customer", "1", "other", "2", "staff", "3"));

  @RegisterExtension static final TrestleExtension api = RECIPE.serve();

  @Override
  Recipe recipe() {
    return RECIPE;
  }

  @Override
  TestApi api() {
    return api;
  }

  @Override
  String reads() {
    return """
                    | stranger | customer | other | staff       | admin
        users       | -        | 1        | 2     | 1 2 3       | 1 2 3
        products    | 1 2      | 1 2      | 1 2   | 1 2         | 1 2
        orders      | -        | 1 2      | 3     | 1 2 3 4     | 1 2 3 4
        order_items | -        | 1,1 2,1  | 3,1   | 1,1 2,1 3,1 | 1,1 2,1 3,1
        """;
  }

  @Override
  String writes() {
    return """
                                                                  | stranger | customer | other | staff | admin
        POST products {'name':'pot','price':9}                    | 401 | 403 | 403 | 201 | 201
        PATCH products/1 {'price':0}                              | 401 | 403 | 403 | 200 | 200
        POST orders {'address':'new'}                             | 401 | 201 | 201 | 201 | 400
        POST orders {'address':'new','userId':1}                  | 401 | 201 | 403 | 201 | 201
        POST orders {'address':'new','userId':1,'status':'placed'}| 401 | 403 | 403 | 403 | 201
        PATCH orders/1 {'address':'new'}                          | 401 | 200 | 404 | 403 | 200
        PATCH orders/1 {'status':'placed'}                        | 401 | 200 | 404 | 403 | 200
        PATCH orders/1 {'status':'shipped'}                       | 401 | 403 | 404 | 403 | 200
        PATCH orders/1 {'userId':2}                               | 401 | 403 | 404 | 403 | 200
        PATCH orders/2 {'address':'new'}                          | 401 | 403 | 404 | 403 | 200
        PATCH orders/2 {'status':'cart'}                          | 401 | 403 | 404 | 403 | 200
        PATCH orders/2 {'status':'shipped'}                       | 401 | 403 | 404 | 200 | 200
        PATCH orders/2 {'status':'shipped','address':'new'}       | 401 | 403 | 404 | 403 | 200
        PATCH orders/4 {'status':'shipped'}                       | 401 | 404 | 404 | 403 | 200
        DELETE orders/1                                           | 401 | 204 | 404 | 403 | 204
        DELETE orders/2                                           | 401 | 403 | 404 | 403 | 204
        POST order_items {'orderId':1,'productId':2,'quantity':1} | 401 | 201 | 400 | 400 | 201
        POST order_items {'orderId':2,'productId':2,'quantity':1} | 401 | 403 | 400 | 400 | 201
        PATCH order_items/1,1 {'quantity':5}                      | 401 | 200 | 404 | 403 | 200
        PATCH order_items/2,1 {'quantity':5}                      | 401 | 403 | 404 | 403 | 200
        DELETE order_items/2,1                                    | 401 | 403 | 404 | 403 | 204
        PATCH users/1 {'role':'staff'}                            | 401 | 403 | 403 | 403 | 200
        """;
  }

  @Override
  String observer() {
    return "other";
  }

  @Override
  List<String> privateChanges() {
    return List.of(
        "update orders set address = '@', status = 'shipped' where id = 1",
        "update users set email = '@' where id = 1",
        "insert into order_items values (1, 2, 7), (2, 2, 7)",
        "insert into orders select # + n, 1, '@' from generate_series(1, 200) n");
  }

  @Test
  void staffShipWithAnInvoiceThatOnlyItsCustomerGets() {
    String file =
        Forms.post(as("staff"), "/files", "a.txt", "text/plain", "due")
            .expect(201)
            .json()
            .at("/data/0/id")
            .asText();

    assertThat(detail(as("customer").patch("/api/orders/1", Map.of("invoice", file)), 403))
        .contains("invoice");
    as("staff").patch("/api/orders/2", Map.of("status", "shipped", "invoice", file)).expect(200);

    assertThat(as("customer").get("/api/orders/2/invoice").expect(200).text()).isEqualTo("due");
    as("other").get("/api/orders/2/invoice").expect(404);
  }

  @Test
  void noItemMovesIntoOrOutOfAPlacedOrder() {
    TestClient customer = as("customer");
    customer.post("/api/order_items", body("{'orderId':1,'productId':2,'quantity':1}")).expect(201);
    customer.patch("/api/order_items?orderId=1&productId=2", body("{'orderId':2}")).expect(403);
    customer.put("/api/order_items/2,2", body("{'quantity':1}")).expect(403);
    customer
        .post(
            "/api/order_items?onConflict=orderId,productId",
            body("{'orderId':2,'productId':1,'quantity':9}"))
        .expect(403);
    customer.delete("/api/order_items/1,1").expect(204);
    customer.patch("/api/order_items/2,1", body("{'orderId':1}")).expect(403);
    assertThat(customer.get("/api/orders/2/orderItems").json().get("data"))
        .isEqualTo(json("[{'orderId':2,'productId':1,'quantity':1}]"));
  }

  @Test
  void aShippedOrderIsFinal() {
    as("staff").patch("/api/orders/2", Map.of("status", "shipped")).expect(200);
    for (String caller : List.of("customer", "staff")) {
      as(caller).patch("/api/orders/2", Map.of("status", "placed")).expect(403);
      as(caller).delete("/api/orders/2").expect(403);
    }
  }

  @Test
  void nobodyRegistersAsStaffAndNoCustomerUploads() {
    as("stranger")
        .post("/auth/register", body("{'email':'e4','password':'long enough','role':'staff'}"))
        .expect(400);
    Forms.post(as("customer"), "/files", "a.txt", "text/plain", "paid").expect(403);
  }

  @Test
  void staffOpenACartThroughItsCustomer() {
    assertThat(
            as("staff")
                .post("/api/users/1/orders", body("{'address':'x'}"))
                .expect(201)
                .json()
                .get("userId")
                .asInt())
        .isEqualTo(1);
  }
}
